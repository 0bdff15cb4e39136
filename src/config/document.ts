import { dirname } from 'node:path';
import { ConfigError, type Fault, UsageError } from '../system/errors.ts';
import { suggestionHint } from '../system/suggest.ts';
import { translateDialect } from './dialects/index.ts';
import { Findings } from './findings.ts';
import { layersOf, type Reading } from './includes.ts';
import { findLayerFile, layerPaths, overlayNames, stemOf } from './layer-files.ts';
import { findMainFile } from './main-file.ts';
import { merge } from './merge.ts';
import { readTree } from './read/file.ts';
import { applySetOption } from './set-option.ts';
import { isNull, type MapNode, nodeAt, textOf, toTree } from './tree.ts';

export type DocumentLocation = { readonly dir: string; readonly file?: string; readonly env?: string };
export type DocumentOverrides = { readonly set?: readonly string[]; readonly dialectFlags?: readonly string[] };

/** All of a project's layers as one tree, before parameters, defaults and expressions. */
export type Document = {
  readonly root: MapNode;
  /** What relative paths start from. */
  readonly dir: string;
  readonly env?: string;
  /** Every path that was read or looked for, the main file first. */
  readonly files: readonly string[];
  readonly warnings: readonly Fault[];
};

/** Merges the main file, its includes, the environment's overlay and its includes, then `--set`. */
export async function loadDocument(location: DocumentLocation, overrides: DocumentOverrides = {}): Promise<Document> {
  const { dir } = location;
  const findings = new Findings();
  const file = findMainFile(location, findings);
  const main = readTree(file);
  if (!main) throw new UsageError(`${file} does not exist`, { hint: 'Name another file with -c.' });
  const reading = { dir, findings, files: new Set([file, ...(location.file ? [] : layerPaths(dir, 'vagrant'))]) };
  const withSetOptions = (root: MapNode): MapNode =>
    (overrides.set ?? []).reduce((tree, option) => findings.attempt(() => applySetOption(tree, option)) ?? tree, root);

  const translation = await translateDialect(main, { file, env: location.env, flags: overrides.dialectFlags });
  if (translation) {
    const root = withSetOptions(translation.tree);
    for (const warning of translation.warnings) findings.warn(warning);
    findings.throwIfAny();
    const files = [...reading.files, ...translation.files];
    return { root, dir: dirname(file), env: translation.env, files, warnings: findings.warnings };
  }
  const [flag] = overrides.dialectFlags ?? [];
  if (flag) {
    throw new UsageError(`${flag.split('=')[0]} applies only to an omv.yaml`, { hint: 'Use -p or --set instead.' });
  }
  const base = layersOf(main, reading).reduce((earlier, later) => merge(earlier, later));
  const env = location.env ?? writtenEnv(base, overrides.set ?? []);
  const overlay = env === undefined ? [] : overlayLayers(file, env, reading);
  const root = withEnvInUse(withSetOptions(overlay.reduce((earlier, later) => merge(earlier, later), base)), env);
  findings.throwIfAny();
  return { root, dir, env, files: [...reading.files], warnings: findings.warnings };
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
