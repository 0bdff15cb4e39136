import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Engine, EngineLab } from '../engine.ts';
import { access, hypervisorOf, inspect, instanceOf } from './instances.ts';
import { wiring } from './wiring.ts';

// `status` and `ssh` load this file, so whatever they do not need comes later.
const lifeCycle = () => import('./life-cycle.ts');
const snapshots = async () => (await import('./snapshots.ts')).snapshots;

export const vagrantEngine: Engine = {
  name: 'vagrant',
  capabilities: { routesPrivateNetworks: true },
  check: async (plan, provider) => (await import('./check.ts')).checkPlan(plan, provider),
  inspect: (lab) => inspect(lab),
  access,
  start: async (...args) => (await lifeCycle()).start(...args),
  stop: async (...args) => (await lifeCycle()).stop(...args),
  kill: async (...args) => (await lifeCycle()).kill(...args),
  suspend: async (...args) => (await lifeCycle()).suspend(...args),
  destroy: async (...args) => (await lifeCycle()).destroy(...args),
  async setLinks(lab, machine, isUp) {
    const { instance, act } = await ability(lab, machine, 'setLinks', 'cut or heal networks');
    await act(lab, instance, isUp);
  },
  async console(lab, machine) {
    const { instance, act } = await ability(lab, machine, 'console', 'attach to a serial port');
    return act(lab, instance);
  },
  async exportDisk(lab, machine, file, operation) {
    const { instance, act } = await ability(lab, machine, 'exportDisk', 'copy a disk');
    await act(lab, instance, file, operation);
  },
  wiring,
  snapshots: {
    save: async (...args) => (await snapshots()).save(...args),
    restore: async (...args) => (await snapshots()).restore(...args),
    delete: async (...args) => (await snapshots()).delete(...args),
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
