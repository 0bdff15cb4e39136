import type { Fault, Source } from '../../system/errors.ts';

/** One item of `provisions` or `triggers`, already checked against its schema. */
export type Entry<Input> = { readonly input: Input; readonly key: string; readonly source?: Source };

/** Records a fault of the entry that is being built. */
export type Complain = (message: string, hint: string) => void;

export function complainAbout({ key, source }: Entry<unknown>, faults: Fault[]): Complain {
  return (message, hint) => void faults.push({ source, key, message, hint });
}
