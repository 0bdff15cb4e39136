import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SshAccess } from '../../guest/types.ts';
import { vagrantHome } from '../../images/catalog/vagrant-cache.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { EngineLab, MachineReport } from '../engine.ts';
import { vagrantMachines } from './data.ts';
import type { Hypervisor, Instance } from './hypervisor.ts';
import { libvirt } from './libvirt/hypervisor.ts';
import { readNotes, updateNotes } from './notes.ts';
import { virtualbox } from './virtualbox/hypervisor.ts';

/** The live state of machines, with one query for each hypervisor. */
export async function inspect(
  lab: EngineLab,
  machines = lab.plan.machines,
  isPatient = false,
): Promise<Map<string, MachineReport>> {
  const reports = new Map<string, MachineReport>(machines.map(({ name }) => [name, { state: 'not_created' }]));
  await forEachProvider(instancesOf(lab, machines), async (hypervisor, instances) => {
    for (const [name, report] of await hypervisor.inspect(lab, instances, isPatient)) {
      const { ports, startedAt } = report.state === 'running' ? readNotes(lab, name) : {};
      reports.set(name, { ports, startedAt, ...report });
    }
  });
  return reports;
}

export async function access(lab: EngineLab, machine: MachinePlan): Promise<SshAccess> {
  const instance = instanceOf(lab, machine);
  let { address } = readNotes(lab, machine.name);
  if (!address) {
    address = await (await hypervisorOf(instance.provider)).address(lab, instance);
    updateNotes(lab, machine.name, { address });
  }
  // Vagrant replaces a box's well-known key with one of its own, unless the box forbids that.
  const ownKey = join(instance.dataDir, 'private_key');
  const keys = address.identityFiles ?? [existsSync(ownKey) ? ownKey : join(vagrantHome(), 'insecure_private_key')];
  return { ...address, identityFiles: [...keys, lab.keyFile].filter((file) => existsSync(file)) };
}

/** Those of the machines that exist. */
export function instancesOf(lab: EngineLab, machines: readonly MachinePlan[]): Instance[] {
  const existing = new Map(vagrantMachines(lab).map((machine) => [machine.name, machine]));
  return machines.flatMap((plan) => {
    const machine = existing.get(plan.name);
    return machine ? [{ ...machine, plan }] : [];
  });
}

export function instanceOf(lab: EngineLab, machine: MachinePlan): Instance {
  const [instance] = instancesOf(lab, [machine]);
  if (!instance) throw new EphmanError(`${machine.name} has not been created`, { hint: 'Run `ephman up`.' });
  return instance;
}

export async function hypervisorOf(provider: string): Promise<Hypervisor> {
  if (provider === 'libvirt') return libvirt;
  if (provider === 'virtualbox') return virtualbox;
  return (await import('./other-providers.ts')).otherProviders;
}

export async function forEachProvider(
  instances: readonly Instance[],
  work: (hypervisor: Hypervisor, instances: readonly Instance[]) => Promise<void>,
): Promise<void> {
  const providers = new Set(instances.map(({ provider }) => provider));
  const own = (provider: string): Instance[] => instances.filter((instance) => instance.provider === provider);
  await Promise.all([...providers].map(async (provider) => work(await hypervisorOf(provider), own(provider))));
}
