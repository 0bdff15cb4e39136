import { join } from 'node:path';
import { vagrantHome } from '../../images/catalog/vagrant-cache.ts';
import type { Json, JsonMap, MachinePlan } from '../../plan/types.ts';
import { readIfPresent } from '../../system/files.ts';
import { findProgram } from '../../system/programs.ts';
import type { EngineLab } from '../engine.ts';
import { vagrantMachines } from './data.ts';

const PROGRAMS = { virtualbox: 'VBoxManage', libvirt: 'virsh' } as const;
/** Where Debian's and Fedora's packages register plugins. */
const SYSTEM_PLUGIN_LISTS = [
  '/usr/share/vagrant-plugins/plugins.d/vagrant-libvirt.json',
  '/var/lib/vagrant/plugins.json',
];

/** The provider that a new machine gets. Undefined where none was named and none is installed. */
export function chooseProvider(machine: MachinePlan, asked?: string): string | undefined {
  const named = asked ?? textOf(machine.provider.type) ?? process.env.VAGRANT_DEFAULT_PROVIDER;
  if (named) return named;
  const installed = Object.entries(PROGRAMS).flatMap(([provider, program]) => (findProgram(program) ? [provider] : []));
  return (
    installed.find((provider) => provider in machine.provider) ??
    (installed.length > 1 && hasLibvirtPlugin() ? 'libvirt' : installed[0])
  );
}

// libvirt boots every image of the catalog and VirtualBox only some, but virsh alone does not make it usable.
function hasLibvirtPlugin(): boolean {
  const lists = [join(vagrantHome(), 'plugins.json'), ...SYSTEM_PLUGIN_LISTS];
  return lists.some((list) => readIfPresent(list)?.includes('"vagrant-libvirt"'));
}

/** The provider of each machine of the lab, by name. A machine that exists keeps its own. */
export function providersOf(lab: EngineLab): (machine: MachinePlan) => string {
  const made = new Map(vagrantMachines(lab).map(({ name, provider }) => [name, provider]));
  return (machine) => made.get(machine.name) ?? chooseProvider(machine, lab.provider) ?? 'libvirt';
}

/** The program that ephman drives a provider with, where it does. */
export function programOf(provider: string): string | undefined {
  return provider === 'libvirt' || provider === 'virtualbox' ? PROGRAMS[provider] : undefined;
}

/** What stands under `provider.<name>`. */
export function providerOptions(machine: MachinePlan, provider: string): JsonMap {
  return mapOf(machine.provider[provider]) ?? {};
}

export function mapOf(value: Json | undefined): JsonMap | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as JsonMap) : undefined;
}

export function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}
