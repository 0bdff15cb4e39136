import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath, settingsDirectory } from '../system/directories.ts';
import { unlessMissing } from '../system/files.ts';
import { readTree } from './read/file.ts';
import type { MapNode } from './tree.ts';

/** The places that hold ready-made steps. A name in an earlier one hides the same name in a later one. */
const STEP_LIBRARIES = ['project', 'user', 'built-in'] as const;

export type StepLibrary = (typeof STEP_LIBRARIES)[number];

/** radp's spelling of a built-in step's name. */
const RADP_PREFIX = 'radp:';

/** A ready-made step's file, read but not yet checked. */
export type DefinitionFile = { readonly name: string; readonly library: StepLibrary; readonly tree: MapNode };

export type DefinitionFinder = {
  (name: string): DefinitionFile | undefined;
  /** Every name that can be found. */
  readonly names: () => string[];
  /** The user's paths that were read or looked for. */
  readonly files: readonly string[];
};

const EXTENSIONS = ['.yaml', '.yml', '.toml'];

/** Finds what `use: NAME` means in a project, reading each file once. Without a project, in the other libraries. */
export function definitionFinder(projectDir: string | undefined): DefinitionFinder {
  const libraries = STEP_LIBRARIES.filter((library) => projectDir !== undefined || library !== 'project');
  const directoryOf = (library: StepLibrary): string => libraryDirectory(library, projectDir ?? '');
  const known = new Map<string, DefinitionFile | undefined>();
  const files: string[] = [];
  const search = (written: string): DefinitionFile | undefined => {
    const name = withoutPrefix(written);
    if (!isStepName(name)) return undefined;
    for (const library of written.startsWith(RADP_PREFIX) ? (['built-in'] as const) : libraries) {
      for (const extension of EXTENSIONS) {
        const file = join(directoryOf(library), name + extension);
        if (library !== 'built-in') files.push(file);
        const tree = readTree(file);
        if (tree) return { name, library, tree };
      }
    }
    return undefined;
  };
  const find = (name: string): DefinitionFile | undefined => {
    if (!known.has(name)) known.set(name, search(name));
    return known.get(name);
  };
  const names = (): string[] => [...new Set(libraries.map(directoryOf).flatMap(namesUnder))].sort();
  return Object.assign(find, { names, files });
}

function namesUnder(directory: string): string[] {
  const paths = unlessMissing(() => readdirSync(directory, { recursive: true, encoding: 'utf8' })) ?? [];
  return paths
    .flatMap((path) => EXTENSIONS.filter((end) => path.endsWith(end)).map((end) => path.slice(0, -end.length)))
    .filter(isStepName);
}

export function libraryDirectory(library: StepLibrary, projectDir: string): string {
  if (library === 'built-in') return packagePath('assets', 'steps');
  return join(library === 'user' ? settingsDirectory() : projectDir, 'steps');
}

/** Whether a name can be a step's, which also keeps it inside its library. */
function isStepName(name: string): boolean {
  return /^\w[\w.-]*(\/\w[\w.-]*)*$/.test(name);
}

export function isBuiltInStep(name: string): boolean {
  const bare = withoutPrefix(name);
  return isStepName(bare) && existsSync(packagePath('assets', 'steps', `${bare}.yaml`));
}

function withoutPrefix(name: string): string {
  return name.startsWith(RADP_PREFIX) ? name.slice(RADP_PREFIX.length) : name;
}
