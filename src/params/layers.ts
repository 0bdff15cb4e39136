import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fingerprint, override } from '../config/merge.ts';
import { readTree } from '../config/read/file.ts';
import { isNull, type JsonMap, listNode, type MapNode, mapNode, type TreeNode } from '../config/tree.ts';
import { unlessMissing } from '../system/files.ts';
import { isBranch } from './paths.ts';

export const LIST_STRATEGIES = ['replace', 'concat', 'extend'] as const;
export type ListStrategy = (typeof LIST_STRATEGIES)[number];

export const PARAMS_FILE = '.vagrantuser';
export type FileLayer = 'system' | 'user' | 'project';

/** What a program that uses the library can change about the lower layers. */
export type LayerOptions = {
  /** Values under everything else, `params:` included. */
  readonly defaults?: JsonMap;
  /** A directory that exists gets `fileName` added. Any other path is the file itself. */
  readonly paths?: Readonly<Partial<Record<FileLayer, string>>>;
  /** `.vagrantuser` unless given. */
  readonly fileName?: string;
  /** Of all three files. YAML unless given. */
  readonly format?: 'yaml' | 'json' | 'toml';
  /** Stands in for `params_merge`. */
  readonly listStrategy?: ListStrategy;
};

export function layerFile(layer: FileLayer, projectDir: string, { paths, fileName }: LayerOptions): string {
  const given = paths?.[layer];
  if (given !== undefined && !unlessMissing(() => statSync(given))?.isDirectory()) return resolve(given);
  return join(
    resolve(given ?? { system: '/etc', user: homedir(), project: projectDir }[layer]),
    fileName ?? PARAMS_FILE,
  );
}

/** A missing file is an empty layer. */
export function readLayer(file: string, { format = 'yaml' }: LayerOptions): MapNode {
  return withoutSymbols(readTree(file, format) ?? mapNode([], { file }));
}

/** Nugrant's rules: maps merge by key, lists by `strategy`, and a null erases nothing. */
export function mergeLayer(lower: MapNode, higher: MapNode, strategy: ListStrategy): MapNode {
  const entries = new Map(lower.entries);
  for (const [key, node] of higher.entries) entries.set(key, mergeValue(entries.get(key), node, strategy));
  return mapNode(entries, lower.source);
}

function mergeValue(lower: TreeNode | undefined, higher: TreeNode, strategy: ListStrategy): TreeNode {
  if (lower === undefined || isNull(lower)) return higher;
  if (isNull(higher)) return lower;
  if (isBranch(lower) && isBranch(higher)) return mergeLayer(lower, higher, strategy);
  if (lower.kind !== 'list' || higher.kind !== 'list' || strategy === 'replace') return override(lower, higher);
  if (strategy === 'concat') return listNode([...higher.items, ...lower.items], higher.source);
  const distinct = new Map([...lower.items, ...higher.items].map((item) => [fingerprint(item), item]));
  return listNode([...distinct.values()], higher.source);
}

// To Ruby, and so to Nugrant, `:cpus` and `cpus` are one key.
function withoutSymbols(map: MapNode): MapNode {
  const entries = Array.from(map.entries, ([key, node]): [string, TreeNode] => [
    key.replace(/^:(?=[A-Za-z_])/, ''),
    isBranch(node) ? withoutSymbols(node) : node,
  ]);
  return mapNode(entries, map.source);
}
