import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Engine, EngineLab } from '../engine.ts';
import { access, hypervisorOf, inspect, instanceOf } from './instances.ts';
import { runsOwnVagrantfile, wiring } from './notes.ts';

// `status` and `ssh` load this file, so whatever they do not need comes later.
const lifeCycle = () => import('./life-cycle.ts');
const snapshots = async () => (await import('./life-cycle.ts')).snapshots;

export const vagrantEngine: Engine = {
  name: 'vagrant',
  capabilities: { routesPrivateNetworks: true },
  checks: {
    plan: async (plan, provider) => (await import('./check.ts')).checkPlan(plan, provider),
    isRemote: ({ provider }) => Boolean(Object(provider.libvirt).host || Object(provider.libvirt).uri),
    needsSecrets: ({ provider }) => Boolean(Object(provider.libvirt).password),
    provisionsItself: runsOwnVagrantfile,
  },
  lifeCycle: {
    inspect: (lab) => inspect(lab),
    start: async (...args) => (await lifeCycle()).start(...args),
    stop: async (...args) => (await lifeCycle()).stop(...args),
    kill: async (...args) => (await lifeCycle()).kill(...args),
    suspend: async (...args) => (await lifeCycle()).suspend(...args),
    destroy: async (...args) => (await lifeCycle()).destroy(...args),
  },
  access: {
    ssh: access,
    wiring,
    async console(lab, machine) {
      const { instance, act } = await ability(lab, machine, 'console', 'attach to a serial port');
      return act(lab, instance);
    },
  },
  snapshots: {
    save: async (...args) => (await snapshots()).save(...args),
    restore: async (...args) => (await snapshots()).restore(...args),
    delete: async (...args) => (await snapshots()).delete(...args),
    async exportDisk(lab, machine, file, operation) {
      const { instance, act } = await ability(lab, machine, 'exportDisk', 'copy a disk');
      await act(lab, instance, file, operation);
    },
  },
  faults: {
    kinds: ['cut'],
    async apply(lab, machines) {
      for (const machine of machines) {
        const isCut = Boolean(lab.faults[machine.name]?.isCut);
        // A provider that cannot cut has nothing to heal.
        if (!isCut && !(await hypervisorOf(instanceOf(lab, machine).provider)).setLinks) continue;
        const { instance, act } = await ability(lab, machine, 'setLinks', 'cut or heal networks');
        await act(lab, instance, !isCut);
      }
    },
  },
};

async function ability<Name extends 'setLinks' | 'console' | 'exportDisk'>(
  lab: EngineLab,
  machine: MachinePlan,
  name: Name,
  deed: string,
) {
  const instance = instanceOf(lab, machine);
  const act = (await hypervisorOf(instance.provider))[name];
  if (act) return { instance, act };
  throw new EphmanError(`ephman cannot ${deed} with the provider ${instance.provider}`, {
    hint: "Use the provider's own tools, or make the lab with libvirt or `--engine qemu`.",
  });
}
