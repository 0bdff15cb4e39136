import type { Fault } from '../../../system/errors.ts';
import type { TextValue } from '../typing.ts';

export type Variable = TextValue & { readonly name: string };

/** What a file of `NAME=value` lines sets, in order. */
export type Variables = { readonly variables: readonly Variable[]; readonly warnings: readonly Fault[] };
