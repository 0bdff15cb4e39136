import { holdsSecret } from '../../config/secrets.ts';
import { isJsonMap } from '../../config/tree.ts';
import type { Json, JsonMap, Plan } from '../../plan/types.ts';

const SCRIPT_KEYS = ['provisions', 'triggers'];

/** Marks text that only looks like a template, so that Ansible does not evaluate it. */
export function asData(value: Json): Json {
  return markText(value, () => true);
}

/**
 * Prepares the user's variables for Ansible. Templates in them are Ansible's to evaluate, but not a parameter's value
 * that an expression put there, and not a script with `${#list[@]}` in it.
 */
export function variableMarker({ paramsEnv }: Plan): (variables: JsonMap) => JsonMap {
  const values = Object.values(paramsEnv).filter(looksLikeTemplate);
  const holdsParam = (text: string): boolean => values.some((value) => text.includes(value));
  const mark = (key: string, value: Json): Json =>
    SCRIPT_KEYS.includes(key) ? asData(value) : markText(value, holdsParam);
  return (variables) => Object.fromEntries(Object.entries(variables).map(([key, value]) => [key, mark(key, value)]));
}

function markText(value: Json, isData: (text: string) => boolean): Json {
  if (typeof value === 'string') return looksLikeTemplate(value) && isData(value) ? { __ansible_unsafe: value } : value;
  if (Array.isArray(value)) return value.map((item) => markText(item, isData));
  if (!isJsonMap(value) || '__ansible_unsafe' in value) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, markText(item, isData)]));
}

// A secret's lookup is a real template.
function looksLikeTemplate(text: string): boolean {
  return /\{[{%#]/.test(text) && !holdsSecret(text);
}
