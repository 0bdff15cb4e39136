import type { Command } from 'commander';
import { describeTraffic } from '../../lab/state/faults.ts';
import { allLabStatuses, labStatus } from '../../lab/status.ts';
import type { LabStatus, MachineStatus } from '../../lab/types.ts';
import type { ForwardedPort } from '../../plan/types.ts';
import { formatBytes, formatDuration, MB } from '../../system/units.ts';
import {
  addExamples,
  addSelection,
  ENGINE,
  locationOf,
  OVERRIDES,
  overridesOf,
  PROJECT,
  SELECTION,
  selectionOf,
  warnIfGiven,
} from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';

type StatusFlags = { readonly all?: boolean; readonly json?: boolean; readonly watch?: boolean };

export function defineStatus(command: Command): void {
  addExamples(command, { status: "this project's machines", 'status -A': 'every lab on this host, orphans too' });
  addSelection(command)
    .option('-A, --all', 'every lab that has been brought up')
    .option('--watch', 'open the live screen')
    .option('--json', 'print JSON')
    .action(async (_, { all, json, watch }: StatusFlags) => {
      if (watch) {
        warnIfGiven(command, ['all', 'json', ...SELECTION], 'with --watch');
        return (await import('../screen.ts')).openScreen(command);
      }
      warnIfGiven(command, ENGINE, 'without --watch');
      if (all) {
        warnIfGiven(command, [...PROJECT, ...OVERRIDES, ...SELECTION], 'with -A');
        return printAll(await allLabStatuses(), json);
      }
      const status = await labStatus(locationOf(command), { ...selectionOf(command), ...overridesOf(command) });
      if (json) printJson(status);
      else if (status.machines.length > 0) print(await formatLab(status));
      if (status.problem) tell(status.problem);
      // With recorded machines the answer is whole, whatever has become of the configuration.
      if (status.problem && !status.id) process.exitCode = 2;
    });
}

async function printAll(statuses: readonly LabStatus[], json: boolean | undefined): Promise<void> {
  if (json) return printJson(statuses);
  if (statuses.length === 0) return tell('No lab has machines.');
  print((await Promise.all(statuses.map(formatLab))).join('\n\n'));
  for (const { problem } of statuses) if (problem) tell(problem);
}

async function formatLab(status: LabStatus): Promise<string> {
  return `${formatHeading(status)}\n${await formatMachines(status)}`.trimEnd();
}

function formatMachines({ machines }: LabStatus): Promise<string> {
  const rows = machines.map((machine) => [
    machine.name,
    machine.state.replace('_', ' '),
    machine.host ?? '',
    machine.ips.join(', '),
    machine.ports.map(formatPort).join(', '),
    machine.memory ? formatBytes(machine.memory * MB) : '',
    machine.startedAt ? formatDuration(Date.now() - machine.startedAt) : '',
    remarks(machine).join('; '),
  ]);
  return formatTable(['MACHINE', 'STATE', 'HOST', 'ADDRESS', 'PORTS', 'MEMORY', 'UPTIME', 'NOTE'], rows);
}

function formatHeading({ project, env, engine, path, isOrphan, busy }: LabStatus): string {
  const facts = [
    engine,
    isOrphan && `orphaned: ${path} is gone, and \`ephman prune\` removes its machines`,
    busy && `busy with ${busy.command} (process ${busy.pid})`,
  ].filter(Boolean);
  return `${project}${env ? ` (${env})` : ''}${facts.length > 0 ? `: ${facts.join(', ')}` : ''}`;
}

export function formatPort({ hostIp, host, guest, protocol }: ForwardedPort): string {
  return `${hostIp}:${host} -> ${guest}${protocol === 'udp' ? '/udp' : ''}`;
}

function remarks(machine: MachineStatus): string[] {
  const { fault, isFrozen, isRemoved, needsReload, reason } = machine;
  return [
    isFrozen ? 'frozen' : undefined,
    fault === 'cut' ? 'cut off' : fault,
    ...describeTraffic(machine),
    isRemoved ? 'no longer in the configuration' : undefined,
    needsReload.length > 0 ? `needs reload (${needsReload.join(', ')})` : undefined,
    reason?.split('\n')[0],
  ].filter((remark) => remark !== undefined);
}
