import { resolve } from 'node:path';
import { readText } from '../config/read/file.ts';
import type { TreeNode } from '../config/tree.ts';
import { runsCode } from '../dialects/find.ts';
import { recallFor } from '../lab/find.ts';
import type { LabOptions } from '../lab/types.ts';
import { mainFilesIn } from '../project/layout.ts';
import { loadProject } from '../project/load.ts';
import type { ProjectLocation } from '../project/types.ts';
import type { Diagnostic } from '../system/errors.ts';
import { maskSecrets } from '../system/mask.ts';

export type ConfigView = {
  /** The configuration's files as they are written, but for secrets, by path. The main file is first. */
  readonly texts: ReadonlyMap<string, string>;
  /** While none of these changes, the texts stand. */
  readonly files: readonly string[];
};

/** A Vagrantfile is shown without being run, since the cursor may only be passing it. */
export async function readConfig(location: ProjectLocation, options: LabOptions): Promise<ConfigView> {
  const main = resolve(location.dir, location.file ?? mainFilesIn(location.dir)[0] ?? '');
  const { document, files = [main] } = runsCode(location) ? {} : await load(location, options);
  // Parameters may come from files that exist to hold secrets.
  const sections = [...(document?.entries ?? [])].flatMap(([key, node]) => (key === 'params' ? [] : node));
  const written = new Set(sections.flatMap(filesOf).map((file) => resolve(location.dir, file)));
  const shown = new Set([main, ...files.filter((file) => written.has(file))]);
  return { texts: new Map([...shown].map((file) => [file, maskSecrets(readText(file) ?? '')])), files };
}

/** Resolves to the warnings, and throws a `ConfigError` for a bad configuration. */
export async function checkConfig(location: ProjectLocation, options: LabOptions): Promise<readonly Diagnostic[]> {
  return (await load(location, options)).warnings;
}

function load(location: ProjectLocation, options: LabOptions) {
  return loadProject(location, { ...options, recall: recallFor(location), isLooking: true });
}

function filesOf(node: TreeNode): string[] {
  const children = node.kind === 'map' ? [...node.entries.values()] : node.kind === 'list' ? node.items : [];
  return [node.source.file, ...[...children, ...(node.overrode ? [node.overrode] : [])].flatMap(filesOf)];
}
