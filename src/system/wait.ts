import { setTimeout as sleep } from 'node:timers/promises';

/** Whether the condition came true before the time ran out. */
export async function waitUntil(isMet: () => boolean, milliseconds: number, signal?: AbortSignal): Promise<boolean> {
  const deadline = Date.now() + milliseconds;
  while (!isMet()) {
    if (Date.now() > deadline) return false;
    await sleep(25, undefined, { signal });
  }
  return true;
}

/** Like `Promise.all`, but a failure is thrown only once nothing is still at work. */
export async function allFinished<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
