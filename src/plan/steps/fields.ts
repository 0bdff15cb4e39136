import * as z from 'zod';
import { expecting, text } from '../schema/fields.ts';
import { splitWords } from './words.ts';

export const variableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, expecting('a variable name', 'Use letters, digits and "_", and no digit first.'));

export const variables = z.record(variableName, text);

export const mode = z
  .string()
  .regex(/^([0-7]{3,4}|([ugoa]*[-+=][rwxXst]*,?)+)$/, expecting('a mode', 'Write it as for chmod: 0644 or u+x.'));

/** Arguments: a list, or one line that is split at spaces outside quotes. Nothing in it is expanded. */
export const words = z.preprocess((value, context) => {
  if (typeof value !== 'string') return Array.isArray(value) ? value : [value];
  const split = splitWords(value);
  const message = 'a quote is not closed\nClose it, or write the arguments as a list.';
  if (!split) context.issues.push({ code: 'custom', message, input: value });
  return split ?? [];
}, z.array(text));
