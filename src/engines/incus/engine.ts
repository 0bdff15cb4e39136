import type { Engine } from '../engine.ts';
import { clientProgram, inspect, sshAccess, wiringOf } from './instances.ts';

// `status` and `ssh` come through here, so whatever changes a machine is loaded only when it is used.
const check = () => import('./check.ts');
const lifeCycle = () => import('./life-cycle.ts');
const snapshots = () => import('./snapshots.ts');

export const incusEngine: Engine = {
  name: 'incus',
  capabilities: { routesPrivateNetworks: false },
  checks: {
    plan: async (plan) => (await check()).checkPlan(plan),
    images: async (...args) => (await check()).checkImages(...args),
    isRemote: () => true,
  },
  lifeCycle: {
    inspect,
    start: async (...args) => (await lifeCycle()).start(...args),
    stop: async (...args) => (await lifeCycle()).stop(...args),
    kill: async (lab, machine) => (await lifeCycle()).kill(lab, machine),
    suspend: async (lab, machine) => (await lifeCycle()).suspend(lab, machine),
    destroy: async (...args) => (await lifeCycle()).destroy(...args),
  },
  access: {
    ssh: async (lab, machine) => sshAccess(lab, machine),
    wiring: (_lab, machine) => wiringOf(machine),
    console: async (lab, machine) => clientProgram(lab, machine, 'console'),
  },
  snapshots: {
    save: async (...args) => (await snapshots()).save(...args),
    restore: async (...args) => (await snapshots()).restore(...args),
    delete: async (lab, machines, name) => (await snapshots()).remove(lab, machines, name),
  },
  faults: {
    kinds: ['cut', 'partition', 'freeze'],
    apply: async (...args) => (await import('./faults.ts')).applyFaults(...args),
  },
  cloning: { clone: async (...args) => (await import('./clone.ts')).clone(...args) },
};
