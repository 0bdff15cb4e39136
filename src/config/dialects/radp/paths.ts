import { isAbsolute, join } from 'node:path';
import type { Source } from '../../../system/errors.ts';
import { type TreeNode, toTree } from '../../tree.ts';
import type { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';

/** radp looks for a relative path in the configuration directory, then in its parent. */
export function lookUp(path: string, source: Source, key: string, lab: ForeignLab): string {
  if (isAbsolute(path) || /^(~\/|\w+:\/\/)/.test(path)) return path;
  const above = join('..', path);
  if (!lab.has(path)) return lab.has(above) ? above : path;
  if (lab.has(above) && !/^[./]+$/.test(path)) {
    lab.findings.warn({
      source,
      key,
      message: `${path} is in both this directory and its parent; this directory's is used`,
    });
  }
  return path;
}

/** The native value for a key that names a script or a file to upload. */
export function assetAt<Key extends string>(fields: Fields<Key>, key: Key, lab: ForeignLab): TreeNode | undefined {
  const path = fields.text(key);
  if (path === undefined) return undefined;
  const found = lookUp(path, fields.sourceOf(key), fields.pathTo(key), lab);
  return toTree(lab.place(found, 'asset'), fields.sourceOf(key));
}
