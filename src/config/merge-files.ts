import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { resolveUserPath } from '../system/directories.ts';
import { ConfigError, type Diagnostic, type Source } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { closestWord, suggestionHint } from '../system/matching.ts';
import type { Findings } from './findings.ts';
import { findLayerFile, layerPaths, overlayNames, stemOf } from './layer-files.ts';
import { LIMITS, measure, tooDeep, tooManyNodes } from './limits.ts';
import { itemsOf, listItemKeys } from './list-items.ts';
import { merge } from './merge.ts';
import { readTree } from './read/file.ts';
import { plainScalar } from './read/syntax.ts';
import { parseYaml } from './read/yaml.ts';
import {
  formatKeyPath,
  isNull,
  type MapNode,
  mapNode,
  nodeAt,
  readKeyPath,
  replaceAt,
  scalarNode,
  type TreeNode,
  textOf,
  toPlain,
  toTree,
  withoutKeys,
} from './tree.ts';

/** All of a project's layers as one tree, before parameters, defaults and expressions. */
export type Document = {
  readonly root: MapNode;
  /** What relative paths start from. */
  readonly dir: string;
  readonly env?: string;
  /** Every path that was read or looked for, the main file first. */
  readonly files: readonly string[];
  readonly warnings: readonly Diagnostic[];
};

/** Merges a main file, its includes, the environment's overlay and its includes, then `--set`. */
export function mergeFiles(
  main: MapNode,
  { dir, env: chosenEnv, set }: { readonly dir: string; readonly env?: string; readonly set: readonly string[] },
  findings: Findings,
): Omit<Document, 'warnings'> {
  const reading = { dir, findings, files: new Set<string>() };
  const base = layersOf(main, reading).reduce((earlier, later) => merge(earlier, later));
  const env = chosenEnv ?? writtenEnv(base, set);
  const overlay = env === undefined ? [] : overlayLayers(main.source.file, env, reading);
  const merged = overlay.reduce((earlier, later) => merge(earlier, later), base);
  return { root: withEnvInUse(applySetOptions(merged, set, findings), env), dir, env, files: [...reading.files] };
}

function writtenEnv(base: MapNode, setOptions: readonly string[]): string | undefined {
  const node = nodeAt(setOptions.filter((option) => option.startsWith('env=')).reduce(applySetOption, base), 'env');
  const env = textOf(node);
  if (isNull(node) || /^\w[\w.-]*$/.test(env ?? '')) return env;
  const message = 'expected the name of an environment: letters, digits, ".", "_" and "-"';
  throw new ConfigError([{ source: node?.source, key: 'env', message, hint: '`env: qa` reads vagrant-qa.yaml too.' }]);
}

function withEnvInUse(root: MapNode, env: string | undefined): MapNode {
  const written = textOf(nodeAt(root, 'env'));
  return written === undefined || written === env ? root : merge(root, toTree({ env }, { file: '-e' }));
}

function overlayLayers(mainFile: string, env: string, reading: Reading): MapNode[] {
  const stem = `${stemOf(mainFile)}-${env}`;
  for (const path of layerPaths(dirname(mainFile), stem)) reading.files.add(path);
  const file = findLayerFile(dirname(mainFile), stem, reading.findings);
  if (file) {
    reading.files.add(file);
    const overlay = reading.findings.attempt(() => readTree(file));
    return overlay ? layersOf(overlay, reading) : [];
  }
  const known = overlayNames(mainFile);
  if (known.length > 0) {
    reading.findings.warn({ message: `the environment "${env}" has no overlay`, hint: suggestionHint(env, known) });
  }
  return [];
}

type Reading = {
  readonly dir: string;
  /** Every path that was read or looked for. */
  readonly files: Set<string>;
  readonly findings: Findings;
};

/** A file's own keys, then those of each file that it includes. */
function layersOf(root: MapNode, reading: Reading): MapNode[] {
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

export function applySetOptions(root: MapNode, assignments: readonly string[], findings: Findings): MapNode {
  return assignments.reduce((tree, each) => findings.attempt(() => applySetOption(tree, each)) ?? tree, root);
}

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
    throw new ConfigError(error.faults.map((diagnostic) => ({ ...diagnostic, source, key })));
  }
}
