import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { readTree } from '../config/read/file.ts';
import { type MapNode, mapNode, nodeAt } from '../config/tree.ts';
import { type Diagnostic, UsageError } from '../system/errors.ts';
import { closestWord } from '../system/matching.ts';
import { runsCode } from './find.ts';
import { type DialectOptions, ForeignLab, type Translated } from './lab.ts';

type Dialect = {
  /** What the user reads, as in "this is a radp lab". */
  readonly name: string;
  /** Content decides, since radp calls its file vagrant.yaml too. */
  readonly recognises: (root: MapNode, file: string) => boolean;
  readonly takesFlags?: boolean;
  readonly load: () => Promise<
    (root: MapNode, lab: ForeignLab, options: DialectOptions) => Translated | Promise<Translated>
  >;
};

/** The first that recognises a file reads it. */
const DIALECTS: readonly Dialect[] = [
  {
    name: 'Vagrant',
    recognises: (_, file) => runsCode({ file }),
    load: async () => (await import('./vagrantfile/translate.ts')).translateVagrantfile,
  },
  {
    name: 'radp',
    recognises: (root) => root.entries.has('radp'),
    load: async () => (await import('./radp/translate.ts')).translateRadp,
  },
  {
    name: 'oh-my-vagrant',
    recognises: (root, file) =>
      [...root.entries.keys()].some((key) => key.startsWith(':')) || /^omv\.ya?ml$/i.test(basename(file)),
    takesFlags: true,
    load: async () => (await import('./omv/translate.ts')).translateOmv,
  },
  {
    name: 'vagrant-compose',
    recognises: isComposeCluster,
    load: async () => (await import('./compose/translate.ts')).translateCompose,
  },
];

const NATIVE_MAPS = ['machines', 'clusters', 'defaults', 'includes', 'params', 'ansible'];

export type Translation = Translated & {
  readonly dialect: string;
  readonly warnings: readonly Diagnostic[];
  /** Every path that was read or looked for, besides the main file. */
  readonly files: readonly string[];
};

/** A project's main file as a native document, translated if it is another tool's. Undefined where it is absent. */
export async function readMainFile(
  options: DialectOptions,
): Promise<Translation | { readonly tree: MapNode; readonly dialect?: undefined } | undefined> {
  const { file } = options;
  // A program has no tree until it has run.
  const root = runsCode({ file }) && existsSync(file) ? mapNode([], { file }) : readTree(file);
  if (root === undefined) return undefined;
  const isNative = NATIVE_MAPS.some((key) => root.entries.has(key));
  const dialect = isNative ? undefined : DIALECTS.find(({ recognises }) => recognises(root, file));
  const flag = dialect?.takesFlags ? undefined : options.flags?.[0]?.split('=')[0];
  if (flag && !dialect)
    throw new UsageError(`${flag} applies only to an omv.yaml`, { hint: 'Use -p or --set instead.' });
  if (!dialect) return { tree: root };
  if (flag) {
    const hint = 'Use --set path=value.';
    throw new UsageError(`${flag} is for Oh-My-Vagrant labs, and this is a ${dialect.name} lab`, { hint });
  }
  const lab = new ForeignLab(options);
  const translated = await (await dialect.load())(root, lab, options);
  lab.findings.throwIfAny();
  return { dialect: dialect.name, env: options.env, ...translated, warnings: lab.findings.warnings, files: lab.files };
}

// One key that holds a map. A native file whose one key is misspelt has that shape too, and deserves its own error.
function isComposeCluster(root: MapNode): boolean {
  const [[name, cluster] = [], ...others] = root.entries;
  if (name === undefined || others.length > 0 || cluster?.kind !== 'map') return false;
  const hasNativeClusters = [...cluster.entries.values()].some((entry) => nodeAt(entry, 'machines'));
  return !hasNativeClusters && closestWord(name, ['machines', 'defaults', 'radp']) === undefined;
}
