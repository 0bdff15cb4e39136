import { basename, join } from 'node:path';
import { type MapNode, nodeAt, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import { resolveUserPath } from '../../system/directories.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import type { Settings } from './settings.ts';
import type { Addresses, Vm } from './vms.ts';

/** What translating one machine needs to know of the whole lab. */
export type OmvContext = {
  readonly lab: ForeignLab;
  readonly settings: Settings;
  readonly vms: readonly Vm[];
  readonly addresses: Addresses;
  readonly assets: Assets;
  /** The name of the network and of the VIP. */
  readonly namespace: string;
};

/** Where each kind of asset lives, under `:folder`. */
export const ASSET_DIRECTORIES = {
  puppet: 'puppet/modules',
  shell: 'shell',
  ansible: 'ansible/modules',
  docker: 'docker',
  kubernetes: 'kubernetes/applications',
  ktemplates: 'kubernetes/templates',
};

/** The lab's scripts and modules, some of which come only with the clone at `up`. */
type Assets = {
  readonly extern: readonly MapNode[];
  /** A path under `:folder`, relative to the project. */
  readonly path: (...parts: readonly string[]) => string;
  /** The checkouts that have not been cloned yet. */
  readonly awaited: readonly string[];
  readonly isAwaited: (path: string) => boolean;
};

export function readAssets(settings: Settings, folder: string, lab: ForeignLab): Assets {
  const path = (...parts: readonly string[]): string => join(folder, ...parts).replace(/(?<=.)\/$/, '');
  const extern = settings.list(':extern').flatMap((node) => checkoutOf(node, path, lab) ?? []);
  const awaited = extern.flatMap((entry) => textOf(nodeAt(entry, 'directory')) ?? []).filter((name) => !lab.has(name));
  const isAwaited = (wanted: string): boolean => awaited.some((name) => `${wanted}/`.startsWith(`${name}/`));
  return { extern, path, awaited, isAwaited };
}

function checkoutOf(node: TreeNode, path: Assets['path'], lab: ForeignLab): MapNode | undefined {
  const keys = node.kind === 'scalar' ? toTree({ repository: node }, node.source) : node;
  const entry = new Fields(keys, ':extern', ['type', 'repository', 'directory', 'branch', 'system'], lab.findings);
  if ((entry.text('type') ?? 'git') !== 'git') return entry.warn('type', 'is not git, so this entry is left out');
  const repository = entry.text('repository');
  if (repository === undefined) return entry.fail('repository', 'is missing', 'Give the URL or path to clone.');
  const written = entry.text('directory') ?? basename(repository.replace(/.*:/, ''), '.git');
  const [directory, ...deeper] = written.split('/').filter(Boolean);
  if (directory === undefined || /^\.\.?$/.test(directory))
    return entry.mismatch('directory', 'the name of a directory');
  if (deeper.length > 0) entry.warn('directory', `only its first part counts: the clone goes to ${directory}`);
  const system = Object.entries(ASSET_DIRECTORIES).find(([name]) => name === entry.text('system'));
  const isPath = /^[~.]/.test(repository) || !repository.includes(':');
  return toTree(
    {
      repository: toTree(isPath ? resolveUserPath(lab.dir, repository) : repository, entry.sourceOf('repository')),
      directory: toTree(path(system?.[1] ?? '', directory), entry.sourceOf('directory')),
      branch: entry.filled('branch'),
    },
    entry.source,
  );
}
