import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Findings } from '../config/findings.ts';
import { readTree } from '../config/read/file.ts';
import type { MapNode, TreeInput } from '../config/tree.ts';
import { resolveUserPath } from '../system/directories.ts';

/** `asset` is a script or a directory of them, which an import takes along. `folder` is a synced folder. */
export type PathKind = 'asset' | 'folder';

export type DialectOptions = {
  /** The main file. Its directory is the project. */
  readonly file: string;
  readonly env?: string;
  /** The tool's own flags, such as `--omv-count=2`. */
  readonly flags?: readonly string[];
  /** Sees each host path that the lab needs, and returns what the translation calls it. */
  readonly place?: (path: string, kind: PathKind) => string;
};

/** What one dialect makes of a lab. */
export type Translated = {
  /** The native document. Its values keep the lines of the tool's files. */
  readonly tree: MapNode;
  readonly env?: string;
  /** What the author wrote about the lab. */
  readonly comment?: string;
};

/** Native keys on their way into the tree. */
export type NativeKeys = { readonly [key: string]: TreeInput };

/** The directory that a dialect translates. It notes each path that was looked at, since a change there matters. */
export class ForeignLab {
  readonly dir: string;
  readonly findings = new Findings();
  readonly place: (path: string, kind: PathKind) => string;
  readonly #trees = new Map<string, MapNode | undefined>();
  readonly #seen = new Set<string>();

  constructor({ file, place }: DialectOptions) {
    this.dir = dirname(resolve(file));
    this.place = place ?? ((path) => path);
  }

  get files(): string[] {
    return [...this.#seen];
  }

  /** The absolute form of a path in the lab. */
  locate(path: string): string {
    const absolute = resolveUserPath(this.dir, path);
    this.#seen.add(absolute);
    return absolute;
  }

  has(path: string): boolean {
    return existsSync(this.locate(path));
  }

  read(path: string): MapNode | undefined {
    if (!this.#trees.has(path)) this.#trees.set(path, readTree(this.locate(path), 'yaml'));
    return this.#trees.get(path);
  }
}
