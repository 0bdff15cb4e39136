import type { Source } from '../../../system/errors.ts';
import type { Findings } from '../../findings.ts';
import { merge } from '../../merge.ts';
import { nodeAt, type TreeNode, textOf } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { withFolderList } from './folders.ts';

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
