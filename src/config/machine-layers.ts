import { suggestionHint } from '../system/matching.ts';
import type { Findings } from './findings.ts';
import { convertListItems, itemsOf, LIST_ITEM, listItemKeys } from './list-items.ts';
import { fingerprint, merge } from './merge.ts';
import {
  formatKeyPath,
  isNull,
  listNode,
  type MapNode,
  mapChildren,
  mapNode,
  nodeAt,
  onlyKeys,
  relocate,
  type TreeNode,
} from './tree.ts';

export type Layer = 'global' | 'cluster' | 'machine';

/** One entry under `machines`: a machine, or a group if it has `instances`. */
export type Definition = {
  readonly guest: string;
  readonly cluster?: string;
  /** Its position among its cluster's entries. */
  readonly groupIndex: number;
  readonly path: readonly string[];
  /** Its keys over its defaults, with `_listitem_` maps as lists. */
  readonly tree: MapNode;
  /** For each item of `provisions`, the layer that first wrote it and its `_listitem_` name. */
  readonly stepOrigins: readonly { readonly layer: Layer; readonly label?: string }[];
};

/** Machine keys that may also stand at the top of a file, where they lie beneath `defaults`. */
export const LAB_WIDE_KEYS = ['provider', 'proxy', 'provisions', 'triggers'];

const CLUSTER_KEYS = ['defaults', 'machines'];
const ONE_OR_MANY = ['private_networks', 'public_networks', 'fw_ports', 'sync_folders', 'synced_folders'];
const UNNAMED = `${LIST_ITEM}\0`;

/** In boot order. They come one at a time, so that the caller can stop at a limit. */
export function* definitionsOf(root: MapNode, findings: Findings): Generator<Definition> {
  const mapAt = (...path: readonly string[]): MapNode => expectMap(root, path, findings);
  const global = merge(withNamedSteps(onlyKeys(root, LAB_WIDE_KEYS)), withNamedSteps(mapAt('defaults')));
  const clusters = [...mapAt('clusters').entries.keys()];
  for (const cluster of [undefined, ...clusters]) {
    const scope = cluster === undefined ? [] : ['clusters', cluster];
    if (cluster !== undefined) checkClusterKeys(mapAt(...scope), scope, findings);
    const inherited = cluster === undefined ? global : merge(global, withNamedSteps(mapAt(...scope, 'defaults')));
    for (const [groupIndex, guest] of [...mapAt(...scope, 'machines').entries.keys()].entries()) {
      const path = [...scope, 'machines', guest];
      const merged = merge(inherited, withNamedSteps(mapAt(...path)));
      const stepOrigins = listItemKeys(nodeAt(merged, 'provisions')).map((key) => ({
        layer: layerOf(key, global, inherited),
        label: key.startsWith(UNNAMED) ? undefined : key.slice(LIST_ITEM.length) || undefined,
      }));
      const tree = mapChildren(merged, (child, key) =>
        asListWhereDue(convertListItems(child, [...path, key], findings), key),
      );
      yield { guest, cluster, groupIndex, path, tree, stepOrigins };
    }
  }
}

function expectMap(root: MapNode, path: readonly string[], findings: Findings): MapNode {
  const node = nodeAt(root, ...path);
  if (node?.kind === 'map') return node;
  if (node && !isNull(node)) {
    const message = `expected a map, found ${node.kind === 'list' ? 'a list' : 'a single value'}`;
    const hint = 'Write `name: value` lines under it, indented and with no dash.';
    findings.error({ source: node.source, key: formatKeyPath(path), message, hint });
  }
  return mapNode([], (node ?? root).source);
}

function checkClusterKeys(cluster: MapNode, path: readonly string[], findings: Findings): void {
  for (const [key, { source }] of cluster.entries) {
    if (CLUSTER_KEYS.includes(key)) continue;
    const hint = `${suggestionHint(key, CLUSTER_KEYS)} Keys for all of its machines go under \`defaults\`.`;
    findings.error({ source, key: formatKeyPath([...path, key]), message: 'a cluster has no such key', hint });
  }
}

// Steps add up across layers however each layer writes them, so plain items get `_listitem_` keys too.
function withNamedSteps(layer: MapNode): MapNode {
  return mapChildren(layer, (node, key) => {
    if ((key !== 'provisions' && key !== 'triggers') || isNull(node) || listItemKeys(node).length > 0) return node;
    const items = new Map<string, TreeNode>();
    const repeats = new Map<string, number>();
    for (const item of itemsOf(node)) {
      const content = fingerprint(item);
      repeats.set(content, (repeats.get(content) ?? 0) + 1);
      items.set(`${UNNAMED}${repeats.get(content)}${content}`, item);
    }
    return mapNode(items, node.source);
  });
}

function layerOf(itemKey: string, global: MapNode, inherited: MapNode): Layer {
  if (nodeAt(global, 'provisions', itemKey)) return 'global';
  return nodeAt(inherited, 'provisions', itemKey) ? 'cluster' : 'machine';
}

// One network, port or folder may be written as a flat map.
function asListWhereDue(node: TreeNode, key: string): TreeNode {
  const isDue = ONE_OR_MANY.includes(key) || key === 'provisions' || key === 'triggers';
  if (!isDue || node.kind !== 'map') return node;
  return relocate(listNode(itemsOf(node), node.source), { overrode: node.overrode });
}
