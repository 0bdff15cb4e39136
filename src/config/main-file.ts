import { UsageError } from '../system/errors.ts';
import { findDialectFile, namedRadpFile } from './dialects/find.ts';
import type { Findings } from './findings.ts';
import { findLayerFile } from './layer-files.ts';

/** The file that the user named, else vagrant.toml or vagrant.yaml, else another tool's file. */
export function findMainFile(
  { dir, file }: { readonly dir: string; readonly file?: string },
  findings: Findings,
): string {
  const found = file ?? namedRadpFile(dir) ?? findLayerFile(dir, 'vagrant', findings) ?? findDialectFile(dir);
  if (found !== undefined) return found;
  throw new UsageError(`there is no vagrant.yaml or vagrant.toml in ${dir}`, {
    hint: 'Write one, copy one from config-templates/, or name another file with -c.',
  });
}
