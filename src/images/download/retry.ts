import { setTimeout as sleep } from 'node:timers/promises';
import type { Operation } from '../../system/events.ts';
import { TransferError } from './transfer-error.ts';

const PAUSES = [100, 500, 2000];

/** Repeats a transfer that fails in passing, for as long as it gets further. */
export async function retrying<T>(
  { emit, signal }: Operation,
  attempt: () => Promise<T>,
  progress: () => number = () => 0,
): Promise<T> {
  let furthest = progress();
  for (let stalls = 0; ; stalls++) {
    try {
      return await attempt();
    } catch (error) {
      if (progress() > furthest) [furthest, stalls] = [progress(), 0];
      const pause = PAUSES[stalls];
      if (!(error instanceof TransferError && error.isPassing) || pause === undefined) throw error;
      emit({ type: 'notice', message: `${error.message}; trying again` });
      await sleep(pause, undefined, { signal });
    }
  }
}
