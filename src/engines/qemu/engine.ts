import { packagePath } from '../../system/package.ts';
import type { Engine } from '../engine.ts';
import { machineFiles } from './files.ts';
import { accessTo, currentRun, inspectMachine, requireRun } from './inspect.ts';

// `status` and `ssh` come through here, so whatever changes a machine is loaded only when it is used.
const lifecycle = () => import('./lifecycle.ts');
const snapshots = () => import('./snapshots.ts');
const network = () => import('./network.ts');

export const qemuEngine: Engine = {
  name: 'qemu',
  capabilities: { routesPrivateNetworks: false },
  check: async (plan) => (await import('./check.ts')).checkPlan(plan),
  inspect: async (lab) => new Map(lab.plan.machines.map(({ name }) => [name, inspectMachine(machineFiles(lab, name))])),
  access: async (lab, { name }) => accessTo(machineFiles(lab, name)),
  start: async (...args) => (await lifecycle()).start(...args),
  stop: async (...args) => (await lifecycle()).stop(...args),
  kill: async (lab, machine) => (await lifecycle()).kill(lab, machine),
  suspend: async (...args) => (await lifecycle()).suspend(...args),
  destroy: async (lab, machine) => (await lifecycle()).destroy(lab, machine),
  setLinks: async (lab, { name }, isUp) => (await network()).setLinks(machineFiles(lab, name), isUp),
  openPort: async (lab, { name }, port) => (await network()).openPort(machineFiles(lab, name), port),
  exportDisk: async (lab, { name }, file, { signal }) =>
    (await import('./disks.ts')).exportRoot(machineFiles(lab, name), file, signal),
  stall: async (lab, { name }) => (await import('./stall.ts')).findStall(machineFiles(lab, name)),
  consoleLog: (lab, { name }) => machineFiles(lab, name).consoleLog,
  console: async (lab, { name }) => ({
    file: process.execPath,
    args: [packagePath('assets/serial-terminal.js'), machineFiles(lab, name).serial],
  }),
  wiring(lab, { name }) {
    const { nics, shares, hasSeed } = requireRun(machineFiles(lab, name)).hardware;
    return { interfaces: nics.filter((nic) => nic.autoConfig), shares, usesCloudInit: hasSeed };
  },
  snapshotBlocker(lab, { name }) {
    const [share] = currentRun(machineFiles(lab, name))?.hardware.shares ?? [];
    return share && `QEMU cannot save a running machine that has a live folder (${share.guest})`;
  },
  snapshots: {
    save: async (...args) => (await snapshots()).save(...args),
    restore: async (...args) => (await snapshots()).restore(...args),
    delete: async (lab, machines, name) => (await snapshots()).remove(lab, machines, name),
  },
};
