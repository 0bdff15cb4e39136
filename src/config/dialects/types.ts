import type { Fault } from '../../system/errors.ts';
import type { MapNode, TreeInput } from '../tree.ts';

export type DialectName = 'radp' | 'oh-my-vagrant' | 'vagrant-compose';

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

export type Translation = Translated & {
  readonly name: DialectName;
  readonly warnings: readonly Fault[];
  /** Every path that was read or looked for, besides the main file. */
  readonly files: readonly string[];
};

/** Native keys on their way into the tree. */
export type NativeKeys = { readonly [key: string]: TreeInput };
