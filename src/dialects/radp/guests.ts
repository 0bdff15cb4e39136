import { basename } from 'node:path';
import type { Findings } from '../../config/findings.ts';
import { findLayerFile, overlayNames, stemOf } from '../../config/layer-files.ts';
import { merge } from '../../config/merge.ts';
import {
  listNode,
  type MapNode,
  mapNode,
  nodeAt,
  scalarNode,
  sourceAt,
  type TreeNode,
  textOf,
} from '../../config/tree.ts';
import type { Diagnostic, Source } from '../../system/errors.ts';
import { Fields } from '../fields.ts';
import { namedRadpFile } from '../find.ts';
import type { DialectOptions, ForeignLab } from '../lab.ts';

const GUEST_KEYS = [
  'id',
  'enabled',
  'hostname',
  'box',
  'provider',
  'disk_size',
  'hostmanager',
  'network',
  'synced-folders',
  'provisions',
  'triggers',
] as const;

export type GuestFields = Fields<(typeof GUEST_KEYS)[number]>;

/** An enabled guest, with all that it inherits. */
export type Guest = {
  readonly id: string;
  readonly cluster: string;
  readonly clusterSource: Source;
  readonly env: string;
  /** The machine's name. */
  readonly name: string;
  readonly fields: GuestFields;
  /** In the order of their phases. */
  readonly provisions: readonly TreeNode[];
};

const CLUSTERS = ['radp', 'extend', 'vagrant', 'config', 'clusters'];

type Layers = {
  readonly env: string;
  /** `radp.extend.vagrant` of the base file, with the overlay's merged over it. */
  readonly vagrant: Fields<'plugins' | 'config'>;
  /** What to say if the layers turn out to have no guest. */
  readonly noGuests: () => Diagnostic;
};

/** Applies radp's three levels: the global `common`, the cluster's `common`, the guest. */
export function resolveGuests(config: Fields<'common' | 'clusters'>, env: string, findings: Findings): Guest[] {
  const global = readCommon(config);
  const clusters = withUnique('name', config.maps('clusters', ['name', 'common', 'guests']));
  return clusters.flatMap(([clusterName, cluster]) => {
    const common = readCommon(cluster);
    const entries = cluster.list('guests').map((node) => new Fields(node, 'guests', GUEST_KEYS, findings));
    const enabled = withUnique('id', entries).filter(([, own]) => own.flag('enabled') !== false);
    return enabled.map(([id, own]): Guest => {
      const layers = [global, common, own].map((layer) => withFolderList(layer.node));
      const merged = layers.reduce((earlier, later) => merge(earlier, later, 'concat'));
      const name = textOf(nodeAt(merged, 'provider', 'name')) || `${env}-${clusterName}-${id}`;
      const fields: GuestFields = new Fields(merged, '', 'any', findings);
      const provisions = inPhases(global, common, own);
      return { id, cluster: clusterName, clusterSource: cluster.source, env, name, fields, provisions };
    });
  });
}

export function readLayers(base: MapNode, lab: ForeignLab, options: DialectOptions): Layers {
  const env = options.env ?? writtenEnv(base, lab);
  const stem = `${stemOf(options.file)}-${env}`;
  const overlayName = basename(findLayerFile(lab.dir, stem, lab.findings) ?? `${stem}.yaml`);
  const overlay = lab.read(overlayName);
  checkBase(base, overlayName, lab);
  const radp = radpSection(overlay ? merge(base, overlay, 'concat') : base, lab);
  if (nodeAt(overlay, 'radp', 'env'))
    radp.warn('env', 'has no effect in an overlay', 'Set it in the base file, or use -e.');

  const noGuests = (): Diagnostic => {
    const names = overlayNames(options.file);
    return {
      source: sourceAt(base, ['radp', 'env']),
      message: overlay ? `${overlayName} has no enabled guest` : `there is no ${overlayName}, so no guest`,
      hint: `Guests are listed in the overlay.${names.length > 0 ? ` Choose one with -e: ${names.join(', ')}.` : ''}`,
    };
  };
  return { env, vagrant: radp.map('extend', ['vagrant']).map('vagrant', ['plugins', 'config']), noGuests };
}

function readCommon(parent: Pick<Fields<'common'>, 'map'>): GuestFields {
  const common = parent.map('common', GUEST_KEYS);
  if (common.flag('enabled') === false) common.warn('enabled', 'disables nothing here', 'Put it on each guest.');
  return common;
}

function withUnique<Key extends string>(key: NoInfer<Key>, entries: readonly Fields<Key>[]): [string, Fields<Key>][] {
  const found = new Map<string, Fields<Key>>();
  for (const entry of entries) {
    const value = entry.text(key);
    const first = found.get(value ?? '');
    if (value === undefined) entry.fail(key, 'is missing', `Give each entry its own ${key}.`);
    else if (first) entry.fail(key, `"${value}" is already used on line ${first.sourceOf(key).line}`, 'Rename one.');
    else found.set(value, entry);
  }
  return [...found];
}

function inPhases(global: GuestFields, common: GuestFields, own: GuestFields): TreeNode[] {
  const isPost = (entry: TreeNode): boolean => textOf(nodeAt(entry, 'phase')) === 'post';
  const pre = [global, common].flatMap((layer) => layer.list('provisions').filter((entry) => !isPost(entry)));
  const post = [common, global].flatMap((layer) => layer.list('provisions').filter(isPost));
  return [...pre, ...own.list('provisions'), ...post];
}

/** A guest or `common` whose `synced-folders`, if it is a map of type to entries, has become one list. */
function withFolderList(layer: MapNode): MapNode {
  const byType = layer.entries.get('synced-folders');
  if (byType?.kind !== 'map') return layer;
  const folders = [...byType.entries].flatMap(([type, entries]) => {
    const typed = (entry: TreeNode): TreeNode =>
      entry.kind === 'map'
        ? mapNode([...entry.entries, ['type', scalarNode(type, entries.source)]], entry.source)
        : entry;
    if (entries.kind === 'list') return entries.items.map(typed);
    return entries.kind === 'scalar' && entries.value === null ? [] : [typed(entries)];
  });
  return mapNode([...layer.entries, ['synced-folders', listNode(folders, byType.source)]], layer.source);
}

function radpSection(root: MapNode, lab: ForeignLab): Fields<'env' | 'extend'> {
  return new Fields(root, '', ['radp'], lab.findings).map('radp', ['env', 'extend']);
}

function writtenEnv(base: MapNode, lab: ForeignLab): string {
  const radp = radpSection(base, lab);
  const env = radp.text('env') ?? 'default';
  if (!/^\w[\w.-]*$/.test(env)) radp.mismatch('env', 'the name of an environment, such as dev');
  lab.findings.throwIfAny();
  return env;
}

function checkBase(base: MapNode, overlayName: string, { dir, findings }: ForeignLab): void {
  const named = process.env.RADP_VAGRANT_CONFIG_BASE_FILENAME;
  if (named && !namedRadpFile(dir)) {
    const source = { file: 'RADP_VAGRANT_CONFIG_BASE_FILENAME' };
    findings.error({ source, message: `there is no ${named} in ${dir}`, hint: 'Correct the variable, or unset it.' });
  }
  const clusters = nodeAt(base, ...CLUSTERS);
  if (clusters?.kind === 'list' && clusters.items.length > 0) {
    const message = 'a radp base file cannot hold clusters';
    const hint = `Move them to ${overlayName}. If this file is an overlay, name its directory and choose it with -e.`;
    findings.error({ source: clusters.source, key: CLUSTERS.join('.'), message, hint });
  }
}
