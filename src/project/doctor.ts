import { ENGINES } from '../engines/engines.ts';
import { formatError } from '../system/error-text.ts';
import type { Operation } from '../system/events.ts';
import { type Host, thisHost } from '../system/host.ts';
import { findProgram } from '../system/programs.ts';
import { run } from '../system/run.ts';
import {
  commonTools,
  findTool,
  isOlder,
  type PackageManager,
  PURPOSES,
  servesAny,
  type Tool,
} from '../system/tools.ts';

export type ToolReport = {
  readonly name: string;
  readonly purposes: readonly string[];
  readonly required: boolean;
  readonly state: 'ok' | 'missing' | 'too_old' | 'unreachable';
  /** Why its server is `unreachable`. */
  readonly reason?: string;
  readonly path?: string;
  readonly version?: string;
};

export type HostReport = {
  /** Every required tool is there. */
  readonly ok: boolean;
  readonly tools: readonly ToolReport[];
  readonly acceleration: Host['acceleration'];
};

/** A program and its arguments. */
export type InstallCommand = { readonly words: readonly string[]; readonly mayFail: boolean };

export const ALL_PURPOSES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(ENGINES.map(({ name }) => [name, `the ${name} engine`])),
  ...PURPOSES,
};

/** What a lab on the preferred engine needs. */
export const USUAL_PURPOSES: readonly string[] = ['ssh', ...ENGINES.slice(0, 1).map(({ name }) => name), 'ansible'];

const INSTALL: Readonly<Record<PackageManager, readonly string[]>> = {
  'apt-get': ['install', '--yes', '--no-install-recommends'],
  dnf: ['install', '--assumeyes'],
  pacman: ['--sync', '--needed', '--noconfirm'],
  brew: ['install'],
};

/** Everything that ephman runs on this host. */
export async function allTools(): Promise<Tool[]> {
  return [...(await Promise.all(ENGINES.map((engine) => engine.tools()))).flat(), ...commonTools()];
}

export async function examineHost(tools: readonly Tool[], purposes: readonly string[]): Promise<HostReport> {
  const reports = await Promise.all(tools.map((tool) => examineTool(tool, purposes)));
  const ok = reports.every(({ required, state }) => !required || state === 'ok');
  return { ok, tools: reports, acceleration: thisHost().acceleration };
}

/** How this host's package manager would install the tools, and those for which it has nothing. */
export function planInstallation(missing: readonly Tool[]): { commands: InstallCommand[]; unpackaged: Tool[] } {
  const manager = (Object.keys(INSTALL) as PackageManager[]).find(findProgram);
  if (!manager) return { commands: [], unpackaged: [...missing] };
  const packagesOf = (tool: Tool): string[] => tool.packages[manager]?.split(' ') ?? [];
  const program = manager === 'brew' || process.getuid?.() === 0 ? [manager] : ['sudo', manager];
  // Not every release has a package of an optional tool, so each has a command of its own.
  const groups = [
    missing.filter((tool) => !tool.isOptional),
    ...missing.filter((tool) => tool.isOptional).map((tool) => [tool]),
  ];
  const commands = groups
    .map((group, index) => ({ packages: [...new Set(group.flatMap(packagesOf))], mayFail: index > 0 }))
    .filter(({ packages }) => packages.length > 0)
    .map(({ packages, mayFail }) => ({ words: [...program, ...INSTALL[manager], ...packages], mayFail }));
  // One broken third-party repository fails `apt-get update`, and need not stop the installation.
  if (manager === 'apt-get' && commands.length > 0) commands.unshift({ words: [...program, 'update'], mayFail: true });
  return { commands, unpackaged: missing.filter((tool) => packagesOf(tool).length === 0) };
}

export async function install(commands: readonly InstallCommand[], { emit, signal }: Operation): Promise<void> {
  for (const { words, mayFail } of commands) {
    await run(words[0] ?? '', words.slice(1), {
      signal,
      mayFail,
      env: { DEBIAN_FRONTEND: 'noninteractive' },
      onLine: (line) => emit({ type: 'output', line }),
      hint: 'Run that command yourself, as root, to see what it needs.',
    });
  }
}

async function examineTool(tool: Tool, purposes: readonly string[]): Promise<ToolReport> {
  const path = findTool(tool);
  const version = path && (await tool.version?.read(path));
  const state = !path ? 'missing' : isOlder(version, tool.version?.oldest ?? '') ? 'too_old' : 'ok';
  const required = !tool.isOptional && servesAny(tool, purposes);
  const report = { name: tool.name, purposes: tool.purposes, required, state, path, version } as const;
  try {
    if (required && state === 'ok') await tool.checkConnection?.();
    return report;
  } catch (error) {
    return { ...report, state: 'unreachable', reason: formatError(error).replace(/^error: /, '') };
  }
}
