import { existsSync } from 'node:fs';
import { wellKnownKeyFiles } from '../../images/store/store.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { forMachine, type Operation } from '../../system/events.ts';
import type { EngineLab } from '../engine.ts';
import { describe } from './description/describe.ts';
import type { Description, PlacedMachine } from './description/setting.ts';
import { configuredUri, connectionOf, isRemote } from './libvirt/connection.ts';
import { networkOptions, type Survey, surveyHypervisor } from './libvirt/networks.ts';
import { isWiredByEphman, NOT_RUNNING, readNotes, runsOwnVagrantfile, updateNotes, wiresOf } from './notes.ts';
import { providerOptions, providersOf } from './provider.ts';

/** What each libvirt hypervisor has, by URI. */
export type Surveys = ReadonlyMap<string, Survey>;

/** The lab as the Vagrantfile reads it. A command that may start a machine needs `surveys`. */
export function describeLab(lab: EngineLab, surveys: Surveys = new Map()): Description {
  const providerOf = providersOf(lab);
  const machines = lab.plan.machines.map((machine): PlacedMachine => {
    const provider = providerOf(machine);
    const uri = provider === 'libvirt' ? connectionOf(lab, machine).uri : undefined;
    const notes = readNotes(lab, machine.name);
    // Vagrant wants a name even for a machine that it will not create now. A URL may hold a password.
    const box = notes.box ?? { name: machine.box && !machine.box.includes('://') ? machine.box : machine.name };
    const keys = isWiredByEphman(notes) ? [lab.keyFile, ...wellKnownKeyFiles()].filter(existsSync) : undefined;
    return { machine, provider, box, lab, keys, uri, survey: surveys.get(uri ?? '') };
  });
  return describe(lab.plan, machines);
}

export async function surveyFor(lab: EngineLab, machines: readonly MachinePlan[], signal: AbortSignal) {
  const providerOf = providersOf(lab);
  const connections = machines.filter((machine) => providerOf(machine) === 'libvirt').map((m) => connectionOf(lab, m));
  const distinct = [...new Map(connections.map((connection) => [connection.uri, connection])).values()];
  const surveys = distinct.map(async (each) => [each.uri, await surveyHypervisor(each, signal)] as const);
  return new Map(await Promise.all(surveys));
}

/** Before Vagrant boots machines: settles the hypervisor and the box of each that it will have to create. */
export async function prepareBoot(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  isNew: (machine: MachinePlan) => boolean,
  operation: Operation,
): Promise<Surveys> {
  const providerOf = providersOf(lab);
  for (const machine of machines) {
    const uri = providerOf(machine) === 'libvirt' ? configuredUri(providerOptions(machine, 'libvirt')) : undefined;
    const kept = uri && !isNew(machine) ? connectionOf(lab, machine).uri : uri;
    updateNotes(lab, machine.name, { ...NOT_RUNNING, uri: kept });
    const warn = (message: string): void => operation.emit({ type: 'warning', machine: machine.name, message });
    if (kept !== uri) warn(`stays on ${kept}, where it was made; destroy it to move it to ${uri}`);
    const { wires = wiresOf(machine) } = readNotes(lab, machine.name);
    if (uri && !isNew(machine) && wires.join(' ') !== wiresOf(machine).join(' ')) {
      warn('keeps the networks that it was made with; destroy it to plug it into others');
    }
  }
  const surveys = await surveyFor(lab, machines, operation.signal);
  const { chooseBox } = await import('./boxes/choose.ts');
  for (const machine of runsOwnVagrantfile(lab) ? [] : machines.filter(isNew)) {
    const own = forMachine(operation, machine.name);
    const box = await chooseBox(machine, providerOf(machine), lab, own);
    updateNotes(lab, machine.name, { box, wires: wiresOf(machine), macs: undefined });
    reportUnreachable(lab, machine, surveys, own);
  }
  for (const [uri, { hasKvm }] of surveys) {
    if (!hasKvm)
      operation.emit({
        type: 'notice',
        machine: undefined,
        message: `${uri} has no KVM, so machines are emulated and slow`,
      });
  }
  return surveys;
}

function reportUnreachable(lab: EngineLab, machine: MachinePlan, surveys: Surveys, { emit }: Operation): void {
  const { uri = '' } = readNotes(lab, machine.name);
  if (isRemote(uri) && machine.networks.length > 0) {
    emit({
      type: 'notice',
      message: `its private addresses are on ${uri}; reach it from here by ssh or forwarded ports`,
    });
  }
  const survey = surveys.get(uri);
  for (const network of machine.networks) {
    if (networkOptions(lab.id, network, survey).libvirt__forward_mode !== 'veryisolated') continue;
    emit({
      type: 'notice',
      message: `another lab has ${network.subnet} on this host, so only this lab's machines reach ${network.ip}`,
    });
  }
}
