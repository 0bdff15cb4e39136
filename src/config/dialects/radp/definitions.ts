import { dirname, join } from 'node:path';
import { isBuiltInStep } from '../../steps/library.ts';
import { type TreeNode, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { lookUp } from './paths.ts';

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
