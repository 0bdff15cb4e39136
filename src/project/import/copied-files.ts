import { existsSync, readFileSync, statSync } from 'node:fs';
import { isAbsolute, join, posix, relative, resolve } from 'node:path';
import type { PathKind } from '../../dialects/lab.ts';
import { packagePath } from '../../system/directories.ts';
import { formatBytes, MB } from '../../system/units.ts';
import { filesUnder, type ProjectFile } from '../file-set.ts';
import { OWN_FOLDER } from '../layout.ts';

const LARGEST_COPY = 100 * MB;
// omv.yaml may hold a password.
const NEVER_COPIED = new Set(['.git', '.vagrant', OWN_FOLDER, 'omv.yaml', 'omv.yml']);
// The new project has its own, or would read these as its configuration.
const RESERVED = /^(Vagrantfile|\.gitignore|vagrant(-[^/]*)?\.(ya?ml|toml))$/i;

/** The scripts and folders that an import takes along. */
export class CopiedFiles {
  /** What stays where it is, said for the user. */
  readonly notes: string[] = [];
  readonly #dir: string;
  readonly #placed = new Map<string, string>();
  /** The source of each file, by its path in the new project. Undefined only keeps a directory from being empty. */
  readonly #sources = new Map<string, string | undefined>();

  constructor(dir: string) {
    this.#dir = dir;
  }

  /** What the new project calls a path of the old lab. */
  readonly place = (path: string, kind: PathKind): string => {
    const placed = this.#placed.get(path) ?? this.#copy(path, kind);
    this.#placed.set(path, placed);
    return placed;
  };

  /** `clones` are directories that `up` will clone again. */
  files(clones: readonly string[]): ProjectFile[] {
    const isWanted = (path: string): boolean =>
      !RESERVED.test(path) && !clones.some((clone) => path.startsWith(`${clone}/`));
    return [...this.#sources]
      .filter(([path]) => isWanted(path))
      .map(([path, source]) =>
        source === undefined
          ? { path, content: '', mode: 0o644 }
          : { path, content: readFileSync(source), mode: (statSync(source).mode & 0o777) | 0o600 },
      );
  }

  /** The new project has ephman's playbooks and roles too, and a role that is in both is a mixture of the two. */
  clashes(): string[] {
    const shared = [...this.#sources.keys()].map((path) => /^ansible\/(roles\/[^/]+|[^/]+\.ya?ml$)/.exec(path)?.[0]);
    return [...new Set(shared)]
      .filter((path) => path !== undefined && existsSync(packagePath(path)))
      .map(
        (path) =>
          `ephman ships ${path} too, and yours was copied over it. Rename yours in the old lab, and import again.`,
      );
  }

  #copy(path: string, kind: PathKind): string {
    if (isAbsolute(path) || /^(~(\/|$)|\w+:\/\/)/.test(path)) return path;
    const source = resolve(this.#dir, path);
    const inside = relative(this.#dir, source);
    const target = inside.replace(/^(\.\.(\/|$))+/, '');
    const isOutside = target !== inside;
    if (!existsSync(source)) return isOutside ? source : path;
    if (isOutside && (kind === 'folder' || existsSync(join(this.#dir, target)))) {
      return this.#leave(source, 'it is outside the lab');
    }
    const names = statSync(source).isDirectory()
      ? filesUnder(source, '', (name) => NEVER_COPIED.has(name.toLowerCase()))
      : [''];
    const bytes = names.reduce((total, name) => total + statSync(join(source, name)).size, 0);
    if (bytes > LARGEST_COPY) return this.#leave(source, `it holds ${formatBytes(bytes)}`);
    for (const name of names) this.#sources.set(posix.join(target, name), join(source, name));
    if (names.length === 0 && target !== '') this.#sources.set(posix.join(target, '.gitkeep'), undefined);
    return isOutside ? target : path;
  }

  #leave(source: string, reason: string): string {
    this.notes.push(`${source} is used where it is, and was not copied: ${reason}.`);
    return source;
  }
}
