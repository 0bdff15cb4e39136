import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { resolveUserPath } from '../../system/directories.ts';
import { Findings } from '../findings.ts';
import { readTree } from '../read/file.ts';
import type { MapNode } from '../tree.ts';
import type { DialectOptions, PathKind } from './types.ts';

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
