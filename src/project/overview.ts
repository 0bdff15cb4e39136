import { diskUsage, listDirectory } from '../system/files.ts';

/** What `list -v` adds about a project's directory. */
export type ProjectOverview = {
  /** On disk. Machines' disks are kept elsewhere. */
  readonly bytes: number;
  /** The YAML and TOML files at its top. */
  readonly files: readonly string[];
};

export function overviewOf(dir: string): ProjectOverview {
  const files = listDirectory(dir).filter((name) => /^[^.].*\.(ya?ml|toml)$/i.test(name));
  const isMain = (name: string): boolean => /^vagrant\./i.test(name);
  return { bytes: diskUsage(dir), files: [...files.filter(isMain), ...files.filter((name) => !isMain(name))] };
}
