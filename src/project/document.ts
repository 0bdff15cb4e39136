import { dirname } from 'node:path';
import { Findings } from '../config/findings.ts';
import { findLayerFile, layerPaths } from '../config/layer-files.ts';
import { applySetOptions, type Document, mergeFiles } from '../config/merge-files.ts';
import { readMainFile } from '../dialects/dialects.ts';
import { findDialectFile, namedRadpFile } from '../dialects/find.ts';
import { UsageError } from '../system/errors.ts';

export type DocumentLocation = { readonly dir: string; readonly file?: string; readonly env?: string };
export type DocumentOverrides = { readonly set?: readonly string[]; readonly dialectFlags?: readonly string[] };

/** A project's files as one tree: another tool's are translated, and ephman's own are merged. */
export async function loadDocument(location: DocumentLocation, overrides: DocumentOverrides = {}): Promise<Document> {
  const { dir, env } = location;
  const { set = [], dialectFlags: flags = [] } = overrides;
  const findings = new Findings();
  const file = findMainFile(location, findings);
  const main = await readMainFile({ file, env, flags });
  if (!main) throw new UsageError(`${file} does not exist`, { hint: 'Name another file with -c.' });

  const translation = main.dialect === undefined ? undefined : main;
  for (const warning of translation?.warnings ?? []) findings.warn(warning);
  const merged = translation
    ? { ...translation, root: applySetOptions(translation.tree, set, findings), dir: dirname(file) }
    : mergeFiles(main.tree, { dir, env, set }, findings);
  findings.throwIfAny();
  const files = new Set([file, ...(location.file ? [] : layerPaths(dir, 'vagrant')), ...merged.files]);
  return { root: merged.root, dir: merged.dir, env: merged.env, files: [...files], warnings: findings.warnings };
}

/** The file that the user named, else vagrant.toml or vagrant.yaml, else another tool's file. */
export function findMainFile({ dir, file }: DocumentLocation, findings: Findings): string {
  const found = file ?? namedRadpFile(dir) ?? findLayerFile(dir, 'vagrant', findings) ?? findDialectFile(dir);
  if (found !== undefined) return found;
  throw new UsageError(`there is no vagrant.yaml or vagrant.toml in ${dir}`, {
    hint: 'Write one, copy one from config-templates/, or name another file with -c.',
  });
}
