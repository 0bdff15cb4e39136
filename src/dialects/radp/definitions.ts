import { dirname, isAbsolute, join } from 'node:path';
import { isBuiltInStep } from '../../config/step-files.ts';
import { type TreeNode, toTree } from '../../config/tree.ts';
import type { Source } from '../../system/errors.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';

type Named = Pick<Fields<'name'>, 'text' | 'warn' | 'sourceOf' | 'pathTo'>;

export type UserDefinition = {
  readonly fields: Fields<'desc' | 'defaults'>;
  /** The path of the script that a `script` key of this definition names. */
  readonly scriptOf: (holder: Pick<Fields<'script'>, 'text' | 'sourceOf'>) => TreeNode | undefined;
};

/** The built-in that an entry's `radp:` name stands for. */
export function builtInOf(entry: Named): string | undefined {
  const name = entry.text('name');
  if (!name?.startsWith('radp:')) return undefined;
  if (isBuiltInStep(name)) return name;
  return entry.warn('name', `there is no built-in ${name}; the entry is used as written`, '`ephman steps` lists them.');
}

/** The definition that an entry's `user:` name stands for. */
export function userDefinitionOf(
  entry: Named,
  kind: 'provisions' | 'triggers',
  lab: ForeignLab,
): UserDefinition | undefined {
  const name = /^user:(.+)/.exec(entry.text('name') ?? '')?.[1];
  if (name === undefined) return undefined;
  const file = lookUp(join(kind, 'definitions', `${name}.yaml`), entry.sourceOf('name'), entry.pathTo('name'), lab);
  const root = lab.read(file);
  if (root === undefined) return entry.warn('name', `there is no ${file}; the entry is used as written`);
  return {
    fields: new Fields(root, '', ['desc', 'defaults'], lab.findings),
    scriptOf(holder) {
      const script = holder.text('script');
      if (script === undefined) return undefined;
      const path = lookUp(join(kind, 'scripts', dirname(name), script), holder.sourceOf('script'), 'script', lab);
      return toTree(lab.place(path, 'asset'), holder.sourceOf('script'));
    },
  };
}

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

/** radp takes a step, trigger, network or port only with `enabled: true`, although its manual makes that the default. */
export function isEnabled(entry: Pick<Fields<'enabled'>, 'flag' | 'get' | 'warn' | 'node'>): boolean {
  if (entry.get('enabled') === undefined && entry.node.entries.size > 0) {
    entry.warn('enabled', 'is not set, so this entry is left out, as radp leaves it out', 'Add `enabled: true`.');
  }
  return entry.flag('enabled') === true;
}
