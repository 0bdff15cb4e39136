import type { GuestWiring } from '../../guest/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { EngineLab } from '../engine.ts';
import { type MachineNotes, readNotes } from './notes.ts';

/**
 * Whether ephman, not Vagrant, sets the guest's hostname, addresses and key. It does for the libvirt machines that it
 * makes: in one command where Vagrant takes dozens, by MAC, and at every start where Vagrant does so only at the first.
 */
export function isWiredByEphman({ uri, box }: MachineNotes): boolean {
  return uri !== undefined && box !== undefined;
}

export function wiring(lab: EngineLab, machine: MachinePlan): GuestWiring | undefined {
  const notes = readNotes(lab, machine.name);
  if (!isWiredByEphman(notes)) return undefined;
  const wires = wiresOf(machine);
  const interfaces = [...machine.networks, ...machine.publicNetworks].flatMap(({ ip, prefix, autoConfig }, index) => {
    const mac = notes.wires?.[index] === wires[index] ? notes.macs?.[index] : undefined;
    return mac && autoConfig ? [{ mac, address: ip && `${ip}/${prefix}` }] : [];
  });
  return { interfaces, shares: [], usesCloudInit: false };
}

/** What each of a machine's interfaces is plugged into, the management interface aside. */
export function wiresOf({ networks, publicNetworks }: MachinePlan): string[] {
  return [...networks.map(({ subnet }) => subnet), ...publicNetworks.map(({ bridges }) => bridges.join())];
}
