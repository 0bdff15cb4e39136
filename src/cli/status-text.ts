import type { LabStatus, MachineStatus } from '../lab/types.ts';
import type { ForwardedPort } from '../plan/types.ts';
import { formatBytes, formatDuration, MB } from '../system/units.ts';
import { formatTable } from './table.ts';

export function formatMachines({ machines }: LabStatus): Promise<string> {
  const rows = machines.map((machine) => [
    machine.name,
    machine.state.replace('_', ' '),
    machine.ips.join(', '),
    machine.ports.map(formatPort).join(', '),
    machine.memory ? formatBytes(machine.memory * MB) : '',
    machine.startedAt ? formatDuration(Date.now() - machine.startedAt) : '',
    remarks(machine).join('; '),
  ]);
  return formatTable(['MACHINE', 'STATE', 'ADDRESS', 'PORTS', 'MEMORY', 'UPTIME', 'NOTE'], rows);
}

export function formatHeading({ project, env, engine, path, isOrphan, busy }: LabStatus): string {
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

function remarks({ fault, isRemoved, needsReload, reason }: MachineStatus): string[] {
  return [
    fault === 'cut' ? 'cut off' : fault,
    isRemoved ? 'no longer in the configuration' : undefined,
    needsReload.length > 0 ? `needs reload (${needsReload.join(', ')})` : undefined,
    reason?.split('\n')[0],
  ].filter((remark) => remark !== undefined);
}
