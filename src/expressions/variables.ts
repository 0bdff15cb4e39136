import { holdsSecret } from '../config/secrets.ts';
import { isJsonMap, type Json } from '../config/tree.ts';
import { suggestionHint } from '../system/matching.ts';
import { ExpressionError, SecretUseError } from './errors.ts';

/** A map or list whose parts are computed on demand, so that one part may refer to another. */
export class LazyValue {
  constructor(
    readonly keys: () => Iterable<string>,
    readonly child: (key: string) => Value | undefined,
    readonly whole: () => Json,
  ) {}
}

export type Value = Json | LazyValue;
export type Variables = { readonly [name: string]: Value };

export function lookUp(variables: Variables, path: readonly string[]): Json | undefined {
  const value = follow(variables, path);
  return value instanceof LazyValue ? value.whole() : value;
}

/** Says which part of `path` is missing, and what is there instead. */
export function missingError(variables: Variables, path: readonly string[]): ExpressionError {
  const depth = path.findIndex((_, index) => follow(variables, path.slice(0, index + 1)) === undefined);
  const name = path[depth] ?? '';
  const parent = follow(variables, path.slice(0, depth));
  const known = parent instanceof LazyValue ? [...parent.keys()] : keysOf(parent);
  const hint = known.length > 0 ? suggestionHint(name, known) : `${path.slice(0, depth).join('.')} has no keys.`;
  if (depth === 0) {
    const literal = 'Put text that is not for ephman between {% raw %} and {% endraw %}.';
    return new ExpressionError(`unknown name "${name}" in an expression`, `${hint} ${literal}`);
  }
  const shown = path.slice(0, depth + 1).join('.');
  const passIt = `Declare it under \`params:\`, or pass it with -p ${path.slice(1).join('.')}=VALUE.`;
  return new ExpressionError(`${shown} is not defined`, path[0] === 'params' ? `${hint} ${passIt}` : hint);
}

function follow(variables: Variables, path: readonly string[]): Value | undefined {
  let value: Value | undefined = variables as Value;
  for (const key of path) {
    if (typeof value === 'string' && holdsSecret(value)) throw new SecretUseError();
    if (value instanceof LazyValue) value = value.child(key);
    else if (isJsonMap(value)) value = Object.hasOwn(value, key) ? value[key] : undefined;
    else if (typeof value === 'string' || Array.isArray(value))
      value = /^\d+$/.test(key) ? value[Number(key)] : undefined;
    else return undefined;
  }
  return value;
}

function keysOf(value: Json | undefined): string[] {
  return typeof value === 'object' && value !== null ? Object.keys(value) : [];
}
