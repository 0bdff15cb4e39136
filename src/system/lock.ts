import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listDirectory, makePrivateDirectory, readIfPresent, removeTree } from './files.ts';
import { identifyProcess, isAlive, type ProcessIdentity } from './processes.ts';

export type LockHolder = ProcessIdentity & { readonly command: string; readonly since: number };
export type LockAttempt = { readonly release: () => void } | { readonly holder: LockHolder };

let claims = 0;

/**
 * Takes the lock that the directory `path` stands for, or says who has it. Each contender writes a claim and then looks
 * for others, so two can never both win, and a claim whose process has died counts for nothing.
 */
export async function tryLock(path: string, command: string): Promise<LockAttempt> {
  const own = `${process.pid}-${claims++}`;
  const release = (): void => removeTree(join(path, own));
  for (let round = 0; ; round++) {
    const claim = JSON.stringify({ ...identifyProcess(process.pid), command, since: Date.now() });
    writeFileSync(join(makePrivateDirectory(path), own), claim);
    const holder = lockHolder(path, own);
    if (!holder) return { release };
    release();
    // Contenders who came at the same moment all step back; a random wait lets one through.
    if (round === 3) return { holder };
    await sleep(10 + Math.random() * 60);
  }
}

/** Waits for the lock, runs `work` and releases it. `onWait` is called once if another process holds it. */
export async function withLock<T>(
  path: string,
  { command, signal, onWait }: { command: string; signal?: AbortSignal; onWait?: (holder: LockHolder) => void },
  work: () => Promise<T>,
): Promise<T> {
  let attempt = await tryLock(path, command);
  if ('holder' in attempt) onWait?.(attempt.holder);
  while ('holder' in attempt) {
    await sleep(100, undefined, { signal });
    attempt = await tryLock(path, command);
  }
  return work().finally(attempt.release);
}

export function lockHolder(path: string, except?: string): LockHolder | undefined {
  for (const name of listDirectory(path)) {
    const text = name === except ? undefined : readIfPresent(join(path, name));
    // A claim that is still being written belongs to a contender who will see ours.
    if (!text?.endsWith('}')) continue;
    const holder: LockHolder = JSON.parse(text);
    if (isAlive(holder)) return holder;
    removeTree(join(path, name));
  }
  return undefined;
}
