import { basename } from 'node:path';
import { UsageError } from '../../system/errors.ts';
import { closestWord } from '../../system/suggest.ts';
import { type MapNode, nodeAt } from '../tree.ts';
import { ForeignLab } from './lab.ts';
import type { DialectName, DialectOptions, Translated, Translation } from './types.ts';

type Translate = (root: MapNode, lab: ForeignLab, options: DialectOptions) => Translated;

const DIALECTS: Readonly<Record<DialectName, () => Promise<Translate>>> = {
  radp: async () => (await import('./radp/translate.ts')).translateRadp,
  'oh-my-vagrant': async () => (await import('./omv/translate.ts')).translateOmv,
  'vagrant-compose': async () => (await import('./compose/translate.ts')).translateCompose,
};

const NATIVE_MAPS = ['machines', 'clusters', 'defaults', 'includes', 'params', 'ansible'];

/** The native document for another tool's main file. Undefined where the file is native already. */
export async function translateDialect(root: MapNode, options: DialectOptions): Promise<Translation | undefined> {
  const name = recogniseDialect(root, options.file);
  if (name === undefined) return undefined;
  const [flag] = options.flags ?? [];
  if (flag && name !== 'oh-my-vagrant') {
    throw new UsageError(`${flag.split('=')[0]} is for Oh-My-Vagrant labs, and this is a ${name} lab`, {
      hint: 'Use --set path=value.',
    });
  }
  const lab = new ForeignLab(options);
  const translated = (await DIALECTS[name]())(root, lab, options);
  lab.findings.throwIfAny();
  return { name, env: options.env, ...translated, warnings: lab.findings.warnings, files: lab.files };
}

/** Content decides, since radp calls its file vagrant.yaml too. */
function recogniseDialect(root: MapNode, file: string): DialectName | undefined {
  const keys = [...root.entries.keys()];
  if (keys.some((key) => NATIVE_MAPS.includes(key))) return undefined;
  if (keys.includes('radp')) return 'radp';
  if (keys.some((key) => key.startsWith(':')) || /^omv\.ya?ml$/i.test(basename(file))) return 'oh-my-vagrant';
  return isComposeCluster(root) ? 'vagrant-compose' : undefined;
}

// One key that holds a map. A native file whose one key is misspelt has that shape too, and deserves its own error.
function isComposeCluster(root: MapNode): boolean {
  const [[name, cluster] = [], ...others] = root.entries;
  if (name === undefined || others.length > 0 || cluster?.kind !== 'map') return false;
  const hasNativeClusters = [...cluster.entries.values()].some((entry) => nodeAt(entry, 'machines'));
  return !hasNativeClusters && closestWord(name, ['machines', 'defaults', 'radp']) === undefined;
}
