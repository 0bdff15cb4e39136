import type { Operation } from '../system/events.ts';
import { createProgress } from './progress.ts';

const INTERRUPT_GRACE = 3000;

/** Runs work that reports progress on stderr and that Ctrl-C cancels. */
export async function withOperation<T>(work: (operation: Operation) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const progress = createProgress(process.stderr);
  const interrupt = (): void => {
    if (controller.signal.aborted) process.exit(130);
    controller.abort();
    // State is written before what it records, so leaving without tidying up loses nothing.
    setTimeout(() => process.exit(130), INTERRUPT_GRACE).unref();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    return await work({ emit: progress.show, signal: controller.signal });
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    progress.close();
  }
}
