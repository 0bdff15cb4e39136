import { packagePath } from '../../system/directories.ts';
import type { Engine } from '../engine.ts';
import { machineFiles } from './files.ts';
import { accessTo, currentRun, inspectMachine, pendingRenewal, requireRun } from './inspect.ts';

// `status` and `ssh` come through here, so whatever changes a machine is loaded only when it is used.
const lifecycle = () => import('./lifecycle.ts');
const snapshots = () => import('./snapshots.ts');
const network = () => import('./network.ts');

const EMULATED = 'Without KVM, guests run under emulation, several times slower; see `ephman doctor`.';

export const qemuEngine: Engine = {
  name: 'qemu',
  capabilities: { routesPrivateNetworks: false },
  checks: {
    plan: async (plan) => (await import('./check.ts')).checkPlan(plan),
    images: async (...args) => (await import('../../images/resolve.ts')).imageDiagnostics(...args).errors,
    notes: async () => ((await import('./host.ts')).bestAccelerator() === 'tcg' ? [EMULATED] : []),
  },
  lifeCycle: {
    inspect: async (lab) =>
      new Map(lab.plan.machines.map(({ name }) => [name, inspectMachine(machineFiles(lab, name))])),
    start: async (...args) => (await lifecycle()).start(...args),
    stop: async (...args) => (await lifecycle()).stop(...args),
    kill: async (lab, machine) => (await lifecycle()).kill(lab, machine),
    suspend: async (...args) => (await lifecycle()).suspend(...args),
    destroy: async (lab, machine) => (await lifecycle()).destroy(lab, machine),
    stall: async (lab, { name }) => (await import('./watch.ts')).findStall(machineFiles(lab, name)),
  },
  access: {
    ssh: async (lab, { name }) => accessTo(machineFiles(lab, name)),
    openPort: async (lab, { name }, port) => (await network()).openPort(machineFiles(lab, name), port),
    consoleLog: (lab, { name }) => machineFiles(lab, name).consoleLog,
    console: async (lab, { name }) => ({
      file: process.execPath,
      args: [packagePath('assets/serial-terminal.js'), machineFiles(lab, name).serial],
    }),
    wiring(lab, { name }) {
      const files = machineFiles(lab, name);
      const { nics, shares, hasSeed } = requireRun(files).hardware;
      const interfaces = nics.filter((nic) => nic.autoConfig);
      return { interfaces, shares, usesCloudInit: hasSeed, renewal: pendingRenewal(files) };
    },
  },
  snapshots: {
    save: async (...args) => (await snapshots()).save(...args),
    restore: async (...args) => (await snapshots()).restore(...args),
    delete: async (lab, machines, name) => (await snapshots()).remove(lab, machines, name),
    blocker(lab, { name }) {
      const [share] = currentRun(machineFiles(lab, name))?.hardware.shares ?? [];
      return share && `QEMU cannot save a running machine that has a live folder (${share.guest})`;
    },
    exportDisk: async (lab, { name }, file, { signal }) =>
      (await import('./disks.ts')).exportRoot(machineFiles(lab, name), file, signal),
  },
  cloning: {
    clone: async (...args) => (await import('./clone.ts')).clone(...args),
    pack: async (...args) => (await import('./pack.ts')).pack(...args),
    unpack: async (...args) => (await import('./pack.ts')).unpack(...args),
  },
  faults: {
    kinds: ['cut', 'partition', 'delay', 'loss', 'freeze'],
    apply: async (...args) => (await import('./faults.ts')).applyFaults(...args),
  },
};
