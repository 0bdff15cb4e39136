import { isIPv6 } from 'node:net';
import * as z from 'zod';
import { LIMITS } from '../../config/limits.ts';
import type { JsonMap } from '../../config/tree.ts';
import { parseAddress, parsePrefix, subnetOf } from '../../system/ipv4.ts';

const SIZE = /^\s*(\d+(?:\.\d+)?)\s*([KkMmGgTt])[Ii]?[Bb]?\s*$/;

/** A schema's message: what was expected, then the remedy. */
export function expecting(what: string, hint: string): string {
  return `expected ${what}\n${hint}`;
}

/** A number or boolean is accepted too: the validator puts its source text in its place. */
export const text = z.string();

export const line = z
  .string()
  .regex(/^[^\p{Cc}]+$/u, expecting('one line of text', 'Write a value with no line break or tab.'));

export const dataMap = z.record(z.string(), z.unknown()).transform((map) => map as JsonMap);

/** A list, where a lone item needs no brackets. */
export function listOf<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item));
}

/** A map that may be given as just the value of one of its keys. */
export function orShorthand<Full extends z.ZodType>(key: string, full: Full): z.ZodType<z.output<Full>> {
  const expand = (value: unknown): unknown => (typeof value === 'object' ? value : { [key]: value });
  return z.preprocess(expand, full) as z.ZodType<z.output<Full>>;
}

export function wholeNumber(min: number, max: number, hint = 'Write it in digits.'): z.ZodInt {
  const error = expecting(`a whole number from ${min} to ${max}`, hint);
  return z.int(error).min(min, error).max(max, error);
}

const sizeError = expecting('a size', 'Write a whole number of MB, or a number with a unit, such as 512M or 2G.');

/** In MB. */
export const size = z
  .union([z.int(sizeError), z.string().regex(SIZE, { error: sizeError, abort: true })], sizeError)
  .transform((value) => megabytes(value) ?? 0)
  .refine((value) => value >= 1 && value <= 2 ** 30, sizeError);

export function megabytes(value: unknown): number | undefined {
  if (typeof value === 'number' || /^\d+$/.test(String(value))) return Number(value);
  const [, amount, unit] = SIZE.exec(String(value)) ?? [];
  return unit ? Math.ceil(Number(amount) * 1024 ** ('KMGT'.indexOf(unit.toUpperCase()) - 1)) : undefined;
}

/** Text that `read` turns into an IPv4 address or network, or refuses with undefined. */
function textReadBy<T>(read: (text: string) => T | undefined, expected: string): z.ZodType<T, string> {
  return z.string(expected).transform((input, context) => {
    const value = read(input);
    if (value !== undefined) return value;
    const message = isIPv6(input.trim().replace(/^\[|\]$|\/\d+$/g, '')) ? NO_IPV6 : expected;
    context.issues.push({ code: 'custom', message, input });
    return z.NEVER;
  });
}

const NO_IPV6 = 'IPv6 is not supported\nGive an IPv4 address. A step can add an IPv6 one inside the guest.';
const addressError = expecting('an IPv4 address', 'Write four numbers up to 255, such as 192.168.56.10.');

export const address = textReadBy(parseAddress, addressError);

/** `dhcp` and `auto` leave the choice to ephman, and come out as an empty object. */
export const addressOrAuto = textReadBy<Partial<z.output<typeof address>>>(
  (input) => (/^(auto|dhcp)$/.test(input) ? {} : parseAddress(input)),
  addressError,
);

const netmaskError = expecting('a netmask', 'Write it as 255.255.255.0 or as 24.');

export const netmask = z
  .union([z.int(), z.string()], netmaskError)
  .transform((value) => parsePrefix(String(value)) ?? 0)
  .refine((prefix) => prefix > 0, netmaskError);

export const subnet = textReadBy(
  (input) => {
    const { ip, prefix = 32 } = parseAddress(input) ?? {};
    return ip && prefix <= 30 ? subnetOf(ip, prefix) : undefined;
  },
  expecting('a network', 'Write an address and a prefix of at most 30, such as 192.168.56.0/24.'),
);

export const port = wholeNumber(1, 65_535, 'Write one port number.');

export const hostname = z
  .string()
  .regex(
    /^(?=.{1,253}$)[A-Za-z0-9][\w-]{0,62}(\.[A-Za-z0-9_][\w-]{0,62})*$/,
    expecting('a host name', 'Use letters, digits and "-", at most 63 between dots, starting with a letter or digit.'),
  );

export const hostnameOrEmpty = z.union([hostname, z.literal('')]);

export const machineName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w-]*(\.[\w-]+)*$(?<=^.{1,63})/,
    expecting('a name', 'Use at most 63 letters, digits, ".", "_" and "-", starting with a letter or digit.'),
  );

export const groupName = z
  .string()
  .regex(/^\w[\w.-]*$/, expecting('the name of a group', 'Use letters, digits and "_".'));

/** Text that becomes a program's argument, and must not be taken for an option. */
export const argument = line.regex(/^[^-]/, expecting('a value that does not begin with "-"', 'Put ./ before a path.'));

/** As `argument`, where spaces around it can only be a slip. */
export const trimmedArgument = z.string().trim().pipe(argument);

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

export const extraVars = z.union([dataMap, line]).optional().describe('A map, or the path of a file');

const verboseError = expecting('true, false or a level', 'Write `true`, or from `v` to `vvvvvv`.');

export const verbose = z
  .union(
    [z.boolean(), wholeNumber(0, 6), z.string().regex(/^-?v{1,6}$/, { error: verboseError, abort: true })],
    verboseError,
  )
  .optional();

export const inventoryGroups = z
  .record(z.string(), z.union([z.array(line), line, dataMap]))
  .optional()
  .describe('Machines by group; also `g:children`, `g:vars` and ranges such as web[1:3]');

// A `{{ … }}` reference stands for one value, so the spaces and quotes inside it do not count.
const PIECE = /(\s+)|(\{\{.*?\}\})|'((?:\{\{.*?\}\}|[^'])*)'|"((?:\\.|[^"\\])*)"|\\(.)|([^'"\\])|(.)/gs;

/** Splits a line into words by a shell's quoting rules, expanding nothing. Undefined if a quote is left open. */
export function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, space, reference, single, double, escaped, plain, stray] of `${line} `.matchAll(PIECE)) {
    if (stray) return undefined;
    if (space && word !== undefined) words.push(word);
    const piece = reference ?? single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? plain;
    word = space ? undefined : (word ?? '') + piece;
  }
  return word === undefined ? words : [...words, word];
}

const RANGE = /^(.*?)\[(\d+:\d+|[a-z]:[a-z]|[A-Z]:[A-Z])(?::([1-9]\d*))?\](.*)$/;

/** The names of an inventory pattern such as `web[1:3]`, `db[01:10:2]` or `node-[a:c]`, up to the limit on machines. */
export function expandRanges(pattern: string): string[] {
  const [, head, bounds, step = '1', tail = ''] = RANGE.exec(pattern) ?? [];
  if (bounds === undefined) return [pattern];
  const [from = '', to = ''] = bounds.split(':');
  const isNumeric = /\d/.test(from);
  const codeOf = (bound: string): number => (isNumeric ? Number(bound) : bound.charCodeAt(0));
  const tails = expandRanges(tail);
  const names: string[] = [];
  const last = Math.min(codeOf(to), Number.MAX_SAFE_INTEGER);
  for (
    let code = codeOf(from);
    code <= last && tails.length > 0 && names.length < LIMITS.machines;
    code += Number(step)
  ) {
    const part = isNumeric ? String(code).padStart(from.length, '0') : String.fromCharCode(code);
    names.push(...tails.map((rest) => `${head}${part}${rest}`));
  }
  return names;
}
