import { rm } from 'node:fs/promises';
import type { Operation } from '../system/events.ts';
import { makePrivateDirectory } from '../system/files.ts';
import { withLock } from '../system/lock.ts';
import { keyOf, storePath } from './store.ts';

/** Places on the store's file system. Both have the name of their lock, which tells leftovers from work in hand. */
export type Workspace = {
  /** Empty at the start, and removed at the end. */
  readonly directory: string;
  /** For a download, which outlives an interruption. */
  readonly partial: string;
};

/** Runs `work` as the only process that works on `subject`. */
export function withWorkspace<T>(
  subject: string,
  { emit, signal }: Operation,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const key = keyOf(subject);
  const directory = storePath('work', key);
  const clear = (): Promise<void> => rm(directory, { recursive: true, force: true });
  const onWait = ({ pid }: { pid: number }): void =>
    emit({ type: 'phase', phase: `waiting for process ${pid}, which is getting ${subject}` });
  return withLock(storePath('locks', key), { command: subject, signal, onWait }, async () => {
    await clear();
    return work({ directory: makePrivateDirectory(directory), partial: storePath('downloads', key) }).finally(clear);
  });
}
