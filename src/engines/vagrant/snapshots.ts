import type { Engine } from '../engine.ts';
import { forEachProvider, inspect, instancesOf } from './instances.ts';
import { noteLeaving, noteRunning } from './life-cycle.ts';

/** The providers' own snapshots. */
export const snapshots: Engine['snapshots'] = {
  save: (lab, machines, name, operation) =>
    forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.saveSnapshot(lab, all, name, operation),
    ),

  async restore(lab, machines, name, operation) {
    for (const machine of machines) await noteLeaving(lab, machine);
    await forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.restoreSnapshot(lab, all, name, operation),
    );
    const reports = await inspect(lab, machines, true);
    const running = machines.filter((machine) => reports.get(machine.name)?.state === 'running');
    await Promise.all(running.map((machine) => noteRunning(lab, machine, operation)));
  },

  delete: (lab, machines, name, operation) =>
    forEachProvider(instancesOf(lab, machines), (hypervisor, all) =>
      hypervisor.deleteSnapshot(lab, all, name, operation),
    ),
};
