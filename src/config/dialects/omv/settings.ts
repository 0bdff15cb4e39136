import { isAbsolute, join } from 'node:path';
import { override } from '../../merge.ts';
import { isNull, type MapNode, mapNode, type TreeNode, textOf, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { readFlags } from './flags.ts';
import { DEFAULTS, ROOT_KEYS, type Settings } from './keys.ts';

// Oh-My-Vagrant cannot load a file that lacks one of these.
const VITAL_KEYS = [':network', ':image', ':folder', ':syncdir', ':syncsrc', ':extern', ':tests', ':count'];

/** The file's keys over their defaults, and the flags over both. `folder` holds the lab's scripts and modules. */
export function readSettings(
  root: MapNode,
  flagWords: readonly string[],
  lab: ForeignLab,
): { settings: Settings; folder: string } {
  const flags = readFlags(flagWords, lab.findings);
  const folderNode = flags.get(':folder') ?? root.entries.get(':folder');
  const named = textOf(folderNode) ?? '';
  const folder = isAbsolute(named) ? '' : named;
  if (folderNode && folder !== named)
    lab.findings.warn({ source: folderNode.source, key: ':folder', message: 'is absolute, so it counts as empty' });
  const file = (folder && lab.read(join(folder, 'omv.yaml'))) || root;

  if (file.entries.size === 0)
    lab.findings.warn({ source: file.source, message: 'is empty, so every key has its default' });
  const entries = new Map<string, TreeNode>(file.entries);
  for (const [key, value] of flags) {
    const earlier = entries.get(key);
    entries.set(key, earlier ? override(earlier, value) : value);
  }
  if (isNull(entries.get(':namespace')) && VITAL_KEYS.every((key) => !isNull(entries.get(key)))) {
    const message = 'is not set, so counted machines are called 1, 2 and so on, as in Oh-My-Vagrant';
    lab.findings.warn({ source: file.source, key: ':namespace', message, hint: 'Add `:namespace: omv`.' });
    entries.set(':namespace', toTree('', file.source));
  }
  for (const [key, value] of Object.entries(DEFAULTS)) {
    if (isNull(entries.get(key))) entries.set(key, toTree(value, file.source));
  }
  return { settings: new Fields(mapNode(entries, file.source), '', ROOT_KEYS, lab.findings), folder };
}
