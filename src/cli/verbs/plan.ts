import type { Command } from 'commander';
import { toTree } from '../../config/tree.ts';
import { selectMachines } from '../../lab/select.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { planView } from '../../plan/view.ts';
import { countOf, formatBytes, MB } from '../../system/units.ts';
import { addFormatOptions, type FormatOptions, lookAtProject, printTree } from '../look.ts';
import { print, printJson } from '../print.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { formatTable } from '../table.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(addFormatOptions(addSelection(command)), {
    plan: 'a table of the machines, in boot order',
    'plan -p workers=5 --json': 'every detail, with a parameter changed',
  }).action(async (_machines: string[], { format }: FormatOptions) => {
    const { plan: whole } = await lookAtProject(command, line);
    const plan = { ...whole, machines: selectMachines(whole.machines, selectionOf(command)) };
    if (format === 'json') printJson(planView(plan));
    else if (format) await printTree(toTree(planView(plan), { file: 'plan' }), format);
    else print(await machineTable(plan.machines));
  });
}

async function machineTable(machines: readonly MachinePlan[]): Promise<string> {
  const rows = machines.map(({ name, box, boxUrl, memory, cpus, ips, ports, groups, steps }) => [
    name,
    box ?? boxUrl ?? '',
    formatBytes(memory * MB),
    String(cpus),
    ips.join(','),
    ports.map(({ host, guest, protocol }) => `${host}:${guest}${protocol === 'udp' ? '/udp' : ''}`).join(','),
    groups.join(','),
    steps.map((step) => step.name).join(', '),
  ]);
  const table = await formatTable(['MACHINE', 'BOX', 'MEMORY', 'CPUS', 'ADDRESSES', 'PORTS', 'GROUPS', 'STEPS'], rows);
  const memory = machines.reduce((total, machine) => total + machine.memory, 0);
  return `${table}\n\n${countOf(machines.length, 'machine')}, ${formatBytes(memory * MB)} of memory`.trim();
}
