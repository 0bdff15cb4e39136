import type { Operation } from '../events.ts';
import { findProgram } from '../programs.ts';
import { run } from '../run.ts';
import type { PackageManager, Tool } from './table.ts';

export type Installation = {
  /** Each is a program and its arguments. */
  readonly commands: readonly (readonly string[])[];
  /** Tools for which this host's package manager has nothing. */
  readonly unpackaged: readonly Tool[];
};

const INSTALL: Readonly<Record<PackageManager, readonly string[]>> = {
  'apt-get': ['install', '--yes', '--no-install-recommends'],
  dnf: ['install', '--assumeyes'],
  pacman: ['--sync', '--needed', '--noconfirm'],
  brew: ['install'],
};

/** How this host's package manager would install the tools. */
export function planInstallation(missing: readonly Tool[]): Installation {
  const manager = (Object.keys(INSTALL) as PackageManager[]).find(findProgram);
  const packagesOf = (tool: Tool): string[] => (manager && tool.packages[manager]?.split(' ')) || [];
  const packages = [...new Set(missing.flatMap(packagesOf))];
  const unpackaged = missing.filter((tool) => packagesOf(tool).length === 0);
  if (!manager || packages.length === 0) return { commands: [], unpackaged };
  const program = manager === 'brew' || process.getuid?.() === 0 ? [manager] : ['sudo', manager];
  const install = [...program, ...INSTALL[manager], ...packages];
  return { commands: manager === 'apt-get' ? [[...program, 'update'], install] : [install], unpackaged };
}

export async function install({ commands }: Installation, { emit, signal }: Operation): Promise<void> {
  for (const [index, [file = '', ...args]] of commands.entries()) {
    await run(file, args, {
      signal,
      env: { DEBIAN_FRONTEND: 'noninteractive' },
      onLine: (line) => emit({ type: 'output', line }),
      // One broken third-party repository fails `apt-get update`, and need not stop the installation.
      mayFail: index < commands.length - 1,
      hint: 'Run that command yourself, as root, to see what it needs.',
    });
  }
}
