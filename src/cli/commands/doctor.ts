import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import {
  ALL_PURPOSES,
  allTools,
  examineHost,
  type HostReport,
  install,
  planInstallation,
  USUAL_PURPOSES,
} from '../../project/doctor.ts';
import { EphmanError, UsageError } from '../../system/errors.ts';
import { shellJoin } from '../../system/programs.ts';
import { findTool, missingTools, servesAny, type Tool } from '../../system/tools.ts';
import { withOperation } from '../operation.ts';
import { addExamples } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';
import { confirm } from '../prompt.ts';

type Options = {
  readonly install?: boolean;
  readonly yes?: boolean;
  readonly for?: string[];
  readonly json?: boolean;
};

export function define(command: Command): void {
  command
    .option('--install', "install what is missing with the host's package manager")
    .option('-y, --yes', 'install without asking')
    .addOption(
      new Option('--for <purposes...>', `what to require (default: ${USUAL_PURPOSES.join(' ')})`).choices(
        Object.keys(ALL_PURPOSES),
      ),
    )
    .option('--json', 'print JSON')
    .action(doctor);
  addExamples(command, {
    doctor: 'show what is installed; exit 1 if a lab could not run',
    'doctor --install': 'install QEMU, Ansible and OpenSSH, after asking',
    'doctor --install --for build': 'install what `image build` needs',
  });
}

async function doctor(options: Options): Promise<void> {
  const purposes = options.for ?? USUAL_PURPOSES;
  if (options.yes && !options.install) throw new UsageError('--yes needs --install');
  const tools = await allTools();
  const absent = tools.filter((tool) => servesAny(tool, purposes) && !findTool(tool));
  if (options.install) await installAll(absent, Boolean(options.yes));
  const report = await examineHost(tools, purposes);
  if (options.json) printJson(report);
  else print(await formatReport(report));
  if (!report.ok) throw shortfall(tools, report, options);
}

async function installAll(tools: readonly Tool[], isAgreed: boolean): Promise<void> {
  const { commands } = planInstallation(tools);
  if (commands.length === 0) return;
  for (const { words } of commands) tell(`  ${shellJoin(words)}`);
  if (!isAgreed && !(await confirm('Run this?', '--yes'))) return;
  await withOperation((operation) => install(commands, operation));
}

async function formatReport({ tools, acceleration }: HostReport): Promise<string> {
  const rows = tools.map(({ name, state, required, version, purposes }) => [
    basename(name),
    [state === 'missing' && !required ? 'absent (optional)' : state.replace('_', ' '), version].join(' ').trim(),
    purposes.map((purpose) => ALL_PURPOSES[purpose]).join(', '),
  ]);
  const speed =
    acceleration.name === 'none'
      ? `Guests are emulated, which works but is slow. ${acceleration.advice ?? ''}`.trim()
      : `Guests run with ${acceleration.name.toUpperCase()}.`;
  return `${await formatTable(['TOOL', 'STATE', 'FOR'], rows)}\n\n${speed}`;
}

function shortfall(tools: readonly Tool[], report: HostReport, options: Options): EphmanError {
  const missing = missingTools(options.for ?? USUAL_PURPOSES, tools);
  const { commands, unpackaged } = planInstallation(missing);
  const old = tools.filter((_tool, index) => report.tools[index]?.required && report.tools[index].state === 'too_old');
  const again = ['ephman doctor --install', ...(options.for ? ['--for', ...options.for] : [])].join(' ');
  const names = (list: readonly { name: string }[]): string => list.map(({ name }) => basename(name)).join(', ');
  const unreachable = report.tools.filter(({ state }) => state === 'unreachable');
  const problems = [
    missing.length > 0 && `not installed: ${names(missing)}`,
    old.length > 0 && `too old: ${names(old)}`,
    unreachable.length > 0 && `no connection: ${names(unreachable)}`,
  ];
  const hints = [
    commands.length > 0 && `Run \`${again}\`, or \`${shellJoin(commands.at(-1)?.words ?? [])}\`.`,
    unpackaged.length > 0 && `ephman knows no package of ${names(unpackaged)} for this host.`,
    ...old.map(({ version }) => `Install ${version?.label} ${version?.oldest} or later.`),
  ];
  return new EphmanError(problems.filter(Boolean).join('; '), {
    detail: unreachable.map(({ reason }) => reason).join('\n'),
    hint: hints.filter(Boolean).join(' '),
  });
}
