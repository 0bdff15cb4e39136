import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { type MapNode, nodeAt, type TreeNode, textOf } from '../../config/tree.ts';
import { isBranch } from '../../params/paths.ts';
import { MACHINE_KEYS, ORIGINAL_MACHINE_KEYS } from '../../plan/machine-keys.ts';
import { isOriginalHostVars } from '../../provision/ansible/host-vars.ts';
import { resolveUserPath } from '../../system/directories.ts';
import { type Diagnostic, EphmanError } from '../../system/errors.ts';
import { listDirectory, readIfPresent } from '../../system/files.ts';
import { loadDocument } from '../document.ts';
import { mainFilesIn } from '../layout.ts';

/** What an upgrade needs to know of a project's own configuration. */
export type Usage = {
  /** Whether it reads this file of config-templates/, or might. */
  readonly isUsed: (path: string) => boolean;
  /** The host_vars files that the original tool generated. */
  readonly generated: readonly string[];
  /** Where ephman reads the configuration otherwise than the original tool did. */
  readonly warnings: readonly Diagnostic[];
};

/** A configuration that does not load stops no upgrade: the project's templates then stay, in case it uses them. */
export async function readUsage(dir: string): Promise<Usage> {
  if (mainFilesIn(dir).length === 0) {
    // Its machines were then started with EM_VAGRANT_CONF, which may well name a template.
    const hasRun = existsSync(join(dir, '.vagrant'));
    return { isUsed: () => hasRun, generated: generatedIn(dir, 'ansible'), warnings: [] };
  }
  try {
    const { root, files } = await loadDocument({ dir });
    const real = realpathSync(dir);
    const folders = files.filter((file) => existsSync(file)).map((file) => dirname(relative(real, realpathSync(file))));
    const machines = nodeAt(root, 'machines');
    const names = isBranch(machines) ? [...machines.entries.keys()] : [];
    return {
      isUsed: (path) => folders.includes(dirname(path)),
      generated: generatedIn(dir, textOf(nodeAt(root, 'ansible', 'dir')) ?? 'ansible', names),
      warnings: newlyReadKeys(root),
    };
  } catch (error) {
    if (!(error instanceof EphmanError)) throw error;
    const message = 'the configuration does not load, so its variables were not checked';
    const warning = { source: { file: dir }, message, hint: 'Run `ephman validate` there.' };
    return { isUsed: () => true, generated: generatedIn(dir, 'ansible'), warnings: [warning] };
  }
}

// The original tool dumped one for each machine at every run. One with a comment has since been written by hand.
function generatedIn(dir: string, ansibleDir: string, machines?: readonly string[]): string[] {
  const folder = relative(dir, join(resolveUserPath(dir, ansibleDir), 'host_vars'));
  if (folder.startsWith('..')) return [];
  const isDump = (name: string): boolean => isOriginalHostVars(readIfPresent(join(dir, folder, name)));
  return listDirectory(join(dir, folder))
    .filter((name) => name.endsWith('.yaml') && statSync(join(dir, folder, name)).isFile())
    .filter((name) => (machines?.includes(name.slice(0, -'.yaml'.length)) ?? true) && isDump(name))
    .map((name) => join(folder, name));
}

function newlyReadKeys(root: MapNode): Diagnostic[] {
  const entries = (node: TreeNode | undefined): [string, TreeNode][] => (isBranch(node) ? [...node.entries] : []);
  const holders: [string, TreeNode | undefined][] = [
    ['defaults', nodeAt(root, 'defaults')],
    ...entries(nodeAt(root, 'machines')).map(([name, node]): [string, TreeNode] => [`machines.${name}`, node]),
  ];
  return holders.flatMap(([holder, node]) =>
    entries(node)
      .filter(([key]) => MACHINE_KEYS.includes(key) && !ORIGINAL_MACHINE_KEYS.includes(key))
      .map(([key, { source }]) => ({
        source,
        key: `${holder}.${key}`,
        message: 'this was only a variable for Ansible, and ephman now reads it as a key of its own',
        hint: 'If it is meant for a playbook alone, move it under `vars:`.',
      })),
  );
}
