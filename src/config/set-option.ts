import { ConfigError, type Source } from '../system/errors.ts';
import { replaceAt } from './edit.ts';
import { formatKeyPath, readKeyPath } from './key-path.ts';
import { LIMITS, tooDeep } from './limits.ts';
import { listItemKeys } from './list-items.ts';
import { merge } from './merge.ts';
import { plainScalar } from './read/scalars.ts';
import { parseYaml } from './read/yaml.ts';
import { type MapNode, mapNode, nodeAt, scalarNode, type TreeNode, toPlain, toTree } from './tree.ts';

/** Merges one `--set path=value` over a document. A number in the path reaches into a list. */
export function applySetOption(root: MapNode, assignment: string): MapNode {
  const source: Source = { file: '--set' };
  const { path, rest } = readKeyPath(assignment);
  if (path.length === 0 || !rest.startsWith('=')) {
    const message = `expected path=value, found ${JSON.stringify(assignment.split('=')[0])}`;
    throw new ConfigError([{ source, message, hint: 'Write it like `--set machines.db.memory=2G`.' }]);
  }
  if (path.length > LIMITS.depth) throw tooDeep(source);
  const value = readValue(rest.slice(1), formatKeyPath(path), source);

  const setBelow = (node: TreeNode | undefined, depth: number): TreeNode => {
    const step = path[depth];
    if (step === undefined) return merge(node, value);
    const names = listItemKeys(node);
    const key = /^\d+$/.test(step) && names.length > 0 ? names[Number(step)] : step;
    const child = key === undefined ? undefined : nodeAt(node, key);
    if (node && child && key !== undefined) return replaceAt(node, [key], setBelow(child, depth + 1));
    if (key !== undefined && node?.kind !== 'list') {
      const added = mapNode([[key, setBelow(undefined, depth + 1)]], node?.kind === 'map' ? node.source : source);
      return merge(node, added);
    }
    const message = `this list has no item "${step}"`;
    const hint = 'Items are numbered from 0. To add one, set the list itself to [item].';
    throw new ConfigError([{ source, key: formatKeyPath(path.slice(0, depth)), message, hint }]);
  };
  return setBelow(root, 0) as MapNode;
}

// Only brackets and quotes call for YAML, so that `a: b`, `#1` and `{{ x }}` need no second level of quoting.
function readValue(text: string, key: string, source: Source): TreeNode {
  if (!/^(["'[]|\{(?![{%]))/.test(text)) {
    const value = text === '' ? '' : plainScalar(text);
    return scalarNode(value, source, value === text ? undefined : text);
  }
  try {
    return toTree(toPlain(parseYaml(text, source.file)), source);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(error.faults.map((fault) => ({ ...fault, source, key })));
  }
}
