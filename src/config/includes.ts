import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { resolveUserPath } from '../system/directories.ts';
import { ConfigError } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { closestWord } from '../system/suggest.ts';
import { withoutKeys } from './edit.ts';
import type { Findings } from './findings.ts';
import { LIMITS, tooManyNodes } from './limits.ts';
import { itemsOf } from './list-items.ts';
import { measure } from './measure.ts';
import { readTree } from './read/file.ts';
import { type MapNode, nodeAt, type TreeNode, textOf } from './tree.ts';

export type Reading = {
  readonly dir: string;
  /** Every path that was read or looked for. */
  readonly files: Set<string>;
  readonly findings: Findings;
};

/** A file's own keys, then those of each file that it includes. */
export function layersOf(root: MapNode, reading: Reading): MapNode[] {
  const includes = nodeAt(root, 'includes');
  const entries = itemsOf(includes);
  if (entries.length > LIMITS.includes) {
    const message = `there are more than ${LIMITS.includes.toLocaleString('en')} includes, which is the limit`;
    throw new ConfigError([{ source: includes?.source, key: 'includes', message, hint: 'Join some of the files.' }]);
  }
  const layers = [root];
  let nodes = 0;
  for (const entry of entries) {
    const layer = reading.findings.attempt(() => readInclude(entry, dirname(root.source.file), reading));
    if (!layer) continue;
    layers.push(layer);
    nodes += measure(layer).nodes;
    if (nodes > LIMITS.nodes) throw tooManyNodes(entry.source);
  }
  return layers.map((layer) => withoutKeys(layer, 'includes'));
}

function readInclude(entry: TreeNode, besideDir: string, { dir, files, findings }: Reading): MapNode {
  const refusal = (message: string, hint: string): ConfigError =>
    new ConfigError([{ source: entry.source, key: 'includes', message, hint }]);
  const name = textOf(entry.kind === 'map' ? nodeAt(entry, 'file') : entry);
  if (!name || name.includes('\0')) throw refusal('expected the path of a file', 'Write `- path` or `- file: path`.');
  const inProject = resolveUserPath(dir, name);
  const path = [inProject, resolveUserPath(besideDir, name)].find((each) => existsSync(each)) ?? inProject;
  files.add(inProject).add(path);
  const layer = readTree(path);
  if (!layer) {
    const closest = closestWord(basename(path), listDirectory(dirname(path)));
    throw refusal(`${name} does not exist`, closest ? `Did you mean "${closest}"?` : `Paths are relative to ${dir}.`);
  }
  const nested = nodeAt(layer, 'includes');
  if (nested) {
    const message = 'includes have no effect in an included file';
    findings.warn({ source: nested.source, key: 'includes', message, hint: 'List these files in the main file.' });
  }
  return layer;
}
