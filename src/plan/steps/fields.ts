import * as z from 'zod';
import type { JsonMap } from '../types.ts';
import { splitWords } from './words.ts';

export const text = z.union([z.string(), z.number(), z.boolean()], { error: 'expected text' }).transform(String);

export const name = text.pipe(z.string().regex(/^[^\p{Cc}]+$/u, 'expected one line of text'));

export const dataMap = z.record(z.string(), z.unknown()).transform((map) => map as JsonMap);

export const variableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, 'expected a variable name: letters, digits and _, not starting with a digit');

const textOrEmpty = text.nullable().transform((value) => value ?? '');

export const variables = z.record(variableName, textOrEmpty);

/** A list, where a lone item needs no brackets. */
export function listOf<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item));
}

/** Arguments: a list, or one line that is split at spaces outside quotes. Nothing in it is expanded. */
export const words = z.union([
  z.array(text),
  text.transform((line, context) => {
    const split = splitWords(line);
    if (!split) context.addIssue({ code: 'custom', message: 'a quote is not closed' });
    return split ?? [];
  }),
]);
