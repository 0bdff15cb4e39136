import { basename, dirname, extname, join } from 'node:path';
import { listDirectory } from '../system/files.ts';
import type { Findings } from './findings.ts';

// TOML comes first because the original tool read it first.
const EXTENSIONS = ['.toml', '.yaml', '.yml'];

/** The paths that a layer called `stem` may have in a directory. */
export function layerPaths(dir: string, stem: string): string[] {
  return EXTENSIONS.map((extension) => join(dir, stem + extension));
}

/** The file `<stem>.toml`, `.yaml` or `.yml`, in either case. It warns of any other that is passed over. */
export function findLayerFile(dir: string, stem: string, findings: Findings): string | undefined {
  const names = listDirectory(dir);
  const [chosen, ...others] = EXTENSIONS.flatMap((extension) => {
    const wanted = stem + extension;
    const matching = names.filter((name) => name.toLowerCase() === wanted.toLowerCase());
    return matching.sort((a, b) => Number(b === wanted) - Number(a === wanted));
  });
  for (const other of others) {
    findings.warn({
      source: { file: join(dir, other), line: 1, column: 1 },
      message: `both ${chosen} and ${other} exist, and only ${chosen} is read`,
      hint: `Remove or rename one of them, or choose with -c.`,
    });
  }
  return chosen && join(dir, chosen);
}

export function stemOf(file: string): string {
  return basename(file, extname(file));
}

/** The environments that have an overlay beside a main file. */
export function overlayNames(mainFile: string): string[] {
  const prefix = `${stemOf(mainFile)}-`;
  return listDirectory(dirname(mainFile))
    .filter((name) => name.startsWith(prefix) && EXTENSIONS.includes(extname(name).toLowerCase()))
    .map((name) => stemOf(name).slice(prefix.length));
}
