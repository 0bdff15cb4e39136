import type { Source } from '../../system/errors.ts';
import { type MapNode, relocate, type TreeInput, type TreeNode, textOf, toTree } from '../tree.ts';
import type { Fields } from './fields.ts';
import type { NativeKeys } from './types.ts';

/** A native map, or nothing where none of its keys has a value. */
export function mapIfAny(keys: NativeKeys, source: Source): MapNode | undefined {
  const node = toTree(keys, source);
  return node.entries.size > 0 ? node : undefined;
}

/** A native list, or nothing where it would be empty. */
export function listIfAny(items: readonly TreeInput[], source: Source): TreeNode | undefined {
  return items.some((item) => item !== undefined) ? toTree(items, source) : undefined;
}

/** Values that need only another name. `names` maps the tool's key to the native one. */
export function renamed<Key extends string>(fields: Fields<Key>, names: Partial<Record<Key, string>>): NativeKeys {
  const pairs = Object.entries(names) as [Key, string][];
  return Object.fromEntries(pairs.map(([key, native]) => [native, fields.filled(key)]));
}

export function keysOf<Key extends string>(table: Readonly<Record<Key, unknown>>): Key[] {
  return Object.keys(table) as Key[];
}

/** A disk size for which a bare number means GB. In the native format it would mean MB. */
export function inGigabytes(size: TreeNode | undefined): TreeNode | undefined {
  const text = textOf(size);
  if (size === undefined || text === undefined || !/^[\d.]+$/.test(text)) return size;
  return relocate(toTree(`${text}GB`, size.source), { overrode: size.overrode });
}
