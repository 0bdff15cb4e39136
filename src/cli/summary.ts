import type { Step, Trigger } from '../plan/steps/types.ts';
import type { MachinePlan, Plan, SyncedFolder } from '../plan/types.ts';
import { countOf, formatBytes, MB } from '../system/units.ts';
import { formatTable } from './print.ts';

/** Which lists a summary shows under each machine. */
export type SummaryParts = { readonly steps?: boolean; readonly folders?: boolean; readonly triggers?: boolean };

/** A lab's machines, under their clusters. */
export async function formatSummary({ machines }: Pick<Plan, 'machines'>, parts: SummaryParts): Promise<string> {
  const table = await formatTable(['MACHINE', 'BOX', 'MEMORY', 'CPUS', 'ADDRESSES', 'GROUPS'], machines.map(cellsOf));
  const [headings = '', ...rows] = table.split('\n');
  const indent = machines.some(({ cluster }) => cluster !== undefined) ? '  ' : '';
  const lines = machines.flatMap((machine, index) => {
    const { cluster } = machine;
    const size = (): string => countOf(machines.filter((other) => other.cluster === cluster).length, 'machine');
    const heading =
      cluster === machines[index - 1]?.cluster ? [] : [`${cluster ? `cluster ${cluster}` : 'no cluster'}, ${size()}`];
    return [...heading, ...[rows[index], ...detailsOf(machine, parts)].map((line) => indent + line)];
  });
  return [indent + headings, ...lines].join('\n');
}

/** radp's filter: a guest's id, or a part of a machine's name. */
export function matchesFilter({ name, guest }: MachinePlan, filter: string): boolean {
  return guest === filter || name.includes(filter);
}

function cellsOf({ name, box, boxUrl, memory, cpus, ips, groups }: MachinePlan): string[] {
  return [name, box ?? boxUrl ?? '', formatBytes(memory * MB), String(cpus), ips.join(', '), groups.join(', ')];
}

function detailsOf({ steps, folders, triggers }: MachinePlan, parts: SummaryParts): string[] {
  return [
    ...labelled('steps', parts.steps ? steps.map(describeStep) : []),
    ...labelled('folders', parts.folders ? folders.map(describeFolder) : []),
    ...labelled('triggers', parts.triggers ? triggers.map(describeTrigger) : []),
  ];
}

function labelled(label: string, lines: readonly string[]): string[] {
  return lines.map((line, index) => `  ${(index === 0 ? label : '').padEnd('triggers'.length)}  ${line}`);
}

function describeStep(step: Step): string {
  const isRoot = 'privileged' in step && step.privileged;
  const facts = [step.type, isRoot && 'as root', step.run !== 'once' && `run: ${step.run}`].filter(Boolean);
  return `${step.name} (${facts.join(', ')})`;
}

function describeFolder({ host, guest, type }: SyncedFolder): string {
  return `${host} -> ${guest} (${type})`;
}

function describeTrigger({ name, when, actions, onHost, inGuest }: Trigger): string {
  const moment = `${when} ${actions.join(', ')}`;
  const facts = [name !== moment && moment, onHost && 'on the host', inGuest && 'in the guest'].filter(Boolean);
  return facts.length > 0 ? `${name} (${facts.join('; ')})` : name;
}
