import { formatFault } from '../system/error-text.ts';
import type { Fault } from '../system/errors.ts';

/** A result, on stdout. */
export function print(text: string): void {
  process.stdout.write(text.endsWith('\n') ? text : `${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

/** Anything that is not the result, on stderr. */
export function tell(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function printWarnings(warnings: readonly Fault[]): void {
  for (const warning of warnings) tell(formatFault(warning, 'warning'));
}
