import type { MachinePlan } from '../../plan/types.ts';
import type { EngineLab } from '../engine.ts';
import { machineFiles } from './files.ts';
import { rewireHub } from './hub.ts';
import { requireRun } from './inspect.ts';
import { withMonitor } from './monitor.ts';

/** Brings running machines to `lab.faults`. The networks come first, so that one that thaws finds them as they should be. */
export async function applyFaults(lab: EngineLab, machines: readonly MachinePlan[]): Promise<void> {
  const running = machines.map(({ name }) => ({ ...requireRun(machineFiles(lab, name)), name }));
  await rewireHub(lab, running);
  for (const { name, hardware } of running) {
    const { isCut, isFrozen } = lab.faults[name] ?? {};
    await withMonitor(machineFiles(lab, name).monitor, async ({ execute }) => {
      for (const { id, subnet } of hardware.nics) if (subnet) await execute('set_link', { name: id, up: !isCut });
      await execute(isFrozen ? 'stop' : 'cont');
    });
  }
}
