import { rm } from 'node:fs/promises';
import type { Operation } from '../system/events.ts';
import { makePrivateDirectory } from '../system/files.ts';
import { withLock } from '../system/lock.ts';
import { keyOf, storePath } from './store.ts';

/**
 * Runs `work` as the only process that works on `subject`, with an empty directory on the store's file system.
 * What lies under work/ or downloads/ has the name of its lock, which tells leftovers from work in hand.
 */
export function withWorkspace<T>(
  subject: string,
  { emit, signal }: Operation,
  work: (directory: string) => Promise<T>,
): Promise<T> {
  const key = keyOf(subject);
  const directory = storePath('work', key);
  const clear = (): Promise<void> => rm(directory, { recursive: true, force: true });
  const onWait = ({ pid }: { pid: number }): void =>
    emit({ type: 'phase', phase: `waiting for process ${pid}, which is getting ${subject}` });
  return withLock(storePath('locks', key), { command: subject, signal, onWait }, async () => {
    await clear();
    return work(makePrivateDirectory(directory)).finally(clear);
  });
}
