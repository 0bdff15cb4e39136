import type { MachinePlan } from '../../plan/types.ts';
import type { MachineRecord } from '../state/record.ts';

/** The settings that a running machine cannot take on, by configuration key. */
export function bootSettings(machine: MachinePlan): Record<string, string> {
  const settings = {
    memory: machine.memory,
    cpus: machine.cpus,
    disk_size: machine.diskSize,
    disks: machine.disks,
    disk_cache: machine.diskCache,
    nested: machine.nested,
    private_networks: machine.networks,
    public_networks: machine.publicNetworks,
    fw_ports: machine.ports,
    sync_folders: machine.folders.filter(({ type }) => type !== 'rsync'),
    provider: machine.provider,
  };
  const meaningOnly = (key: string, value: unknown): unknown =>
    key === 'source' || key === 'isAssigned' ? undefined : value;
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [key, JSON.stringify(value ?? null, meaningOnly)]),
  );
}

export function boxOf({ box, boxUrl }: MachinePlan): string | undefined {
  return box ?? boxUrl?.replace(/\/\/[^/]*@/, '//');
}

export function keysAwaitingReload(wanted: MachinePlan, record: MachineRecord | undefined): string[] {
  const booted = record?.booted;
  if (!booted) return [];
  return Object.entries(bootSettings(wanted)).flatMap(([key, value]) =>
    key in booted && booted[key] !== value ? [key] : [],
  );
}
