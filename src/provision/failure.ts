import { formatSource } from '../system/error-text.ts';
import { EphmanError, errorMessage, type Source } from '../system/errors.ts';

/** Says which step or trigger an error came from, and where that is written. A cancellation passes through. */
export function explainFailure(error: unknown, what: string, source: Source | undefined, nextMove: string): unknown {
  if (error instanceof Error && error.name === 'AbortError') return error;
  const known = error instanceof EphmanError ? error : undefined;
  return new EphmanError(`${what}${source ? ` (${formatSource(source)})` : ''} failed: ${errorMessage(error)}`, {
    hint: known?.hint ?? nextMove,
    detail: known?.detail,
    cause: error,
  });
}
