import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { EphmanError, UsageError } from '../../system/errors.ts';
import { shellJoin } from '../../system/shell-quote.ts';
import { examineHost, type HostReport, OLDEST_QEMU } from '../../system/tools/examine.ts';
import { missingTools, USUAL_PURPOSES } from '../../system/tools/find.ts';
import { install, planInstallation } from '../../system/tools/install.ts';
import { PURPOSES, type Purpose } from '../../system/tools/table.ts';
import { withOperation } from '../operation.ts';
import { print, printJson, tell } from '../print.ts';
import { confirm } from '../prompt.ts';
import { formatTable } from '../table.ts';
import { addExamples } from '../verb.ts';

type Options = {
  readonly install?: boolean;
  readonly yes?: boolean;
  readonly for?: Purpose[];
  readonly json?: boolean;
};

export function define(command: Command): void {
  command
    .option('--install', "install what is missing with the host's package manager")
    .option('-y, --yes', 'install without asking')
    .addOption(
      new Option('--for <purposes...>', `what to require (default: ${USUAL_PURPOSES.join(' ')})`).choices(
        Object.keys(PURPOSES),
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
  if (options.install) await installMissing(purposes, Boolean(options.yes));
  const report = await examineHost(purposes);
  if (options.json) printJson(report);
  else print(await formatReport(report));
  if (!report.ok) throw shortfall(report, options);
}

async function installMissing(purposes: readonly Purpose[], isAgreed: boolean): Promise<void> {
  const installation = planInstallation(missingTools(purposes));
  if (installation.commands.length === 0) return;
  for (const words of installation.commands) tell(`  ${shellJoin(words)}`);
  if (!isAgreed && !(await confirm('Run this?', '--yes'))) return;
  await withOperation((operation) => install(installation, operation));
}

async function formatReport({ tools, acceleration }: HostReport): Promise<string> {
  const rows = tools.map(({ name, state, required, version, purposes }) => [
    basename(name),
    [state === 'missing' && !required ? 'absent (optional)' : state.replace('_', ' '), version].join(' ').trim(),
    purposes.map((purpose) => PURPOSES[purpose]).join(', '),
  ]);
  const speed =
    acceleration.name === 'none'
      ? `Guests are emulated, which works but is slow. ${acceleration.advice ?? ''}`.trim()
      : `Guests run with ${acceleration.name.toUpperCase()}.`;
  return `${await formatTable(['TOOL', 'STATE', 'FOR'], rows)}\n\n${speed}`;
}

function shortfall({ tools }: HostReport, options: Options): EphmanError {
  const missing = missingTools(options.for);
  const { commands, unpackaged } = planInstallation(missing);
  const old = tools.filter(({ required, state }) => required && state === 'too_old');
  const again = ['ephman doctor --install', ...(options.for ? ['--for', ...options.for] : [])].join(' ');
  const names = (list: readonly { name: string }[]): string => list.map(({ name }) => basename(name)).join(', ');
  const problems = [
    missing.length > 0 && `not installed: ${names(missing)}`,
    old.length > 0 && `too old: ${names(old)}`,
  ];
  const hints = [
    commands.length > 0 && `Run \`${again}\`, or \`${shellJoin(commands.at(-1) ?? [])}\`.`,
    unpackaged.length > 0 && `ephman knows no package of ${names(unpackaged)} for this host.`,
    old.length > 0 && `Install QEMU ${OLDEST_QEMU} or later.`,
  ];
  return new EphmanError(problems.filter(Boolean).join('; '), { hint: hints.filter(Boolean).join(' ') });
}
