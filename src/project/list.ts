import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { errorMessage } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { trace } from '../system/programs.ts';
import { isInstalledProject, originalVersion, readManifest } from './layout.ts';

export type ProjectEntry = {
  readonly name: string;
  readonly path: string;
  /** Of the tool that installed its files. Null for a Vagrantfile that neither ephman nor the original tool wrote. */
  readonly version: string | null;
  /** Why the version could not be read. */
  readonly problem?: string;
};

/** The projects in the main directory, by name. Hidden folders, which hold backups and drafts, are none. */
export function listProjects(mainDir: string): ProjectEntry[] {
  return listDirectory(mainDir)
    .filter((name) => !name.startsWith('.') && isInstalledProject(join(mainDir, name)))
    .map((name) => describeProject(name, join(mainDir, name)));
}

export function describeProject(name: string, path: string): ProjectEntry {
  try {
    return { name, path, version: readManifest(path)?.version ?? originalVersion(path) ?? null };
  } catch (error) {
    return { name, path, version: null, problem: errorMessage(error) };
  }
}

/** The YAML and TOML files at the top of a project, the main file first. */
export function configurationFiles(dir: string): string[] {
  const files = listDirectory(dir).filter((name) => /^[^.].*\.(ya?ml|toml)$/i.test(name));
  const isMain = (name: string): boolean => /^vagrant\./i.test(name);
  return [...files.filter(isMain), ...files.filter((name) => !isMain(name))];
}

/**
 * The bytes that each of these absolute directories takes on disk; none for one that cannot be measured.
 * `du` walks a tree in half the time that Node takes, and does so while this process goes on.
 */
export function directorySizes(dirs: readonly string[]): Promise<ReadonlyMap<string, number>> {
  const program = { file: 'du', args: ['-sklH', ...dirs] };
  if (dirs.length === 0) return Promise.resolve(new Map());
  trace(program);
  return new Promise((resolve) => {
    // It exits 1 for a folder that it may not read, and still prints the rest.
    execFile(program.file, program.args, (_error, stdout) => {
      const lines = stdout.matchAll(/^(\d+)\t(.*)$/gm);
      resolve(new Map(Array.from(lines, ([, kilobytes, dir = '']) => [dir, Number(kilobytes) * 1024])));
    });
  });
}
