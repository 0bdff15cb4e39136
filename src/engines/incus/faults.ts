import { readFileSync } from 'node:fs';
import type { MachinePlan } from '../../plan/types.ts';
import { packagePath } from '../../system/directories.ts';
import { removeTree, writeAtomic } from '../../system/files.ts';
import { allFinished } from '../../system/processes.ts';
import type { EngineLab } from '../engine.ts';
import { findInstance, freezeMark, macOf, requireSite, stateOf } from './instances.ts';
import { changeState, runInGuest } from './life-cycle.ts';

/**
 * Cuts and partitions are made inside the guest. Incus 6.0 cannot pull a cable, and its ACLs let connections that are
 * already open go on.
 */
export async function applyFaults(lab: EngineLab, machines: readonly MachinePlan[]): Promise<void> {
  const script = readFileSync(packagePath('assets/incus/faults.sh'), 'utf8');
  const apply = async (machine: MachinePlan): Promise<void> => {
    const { isCut, isFrozen, unreachable = [] } = lab.faults[machine.name] ?? {};
    const instance = await findInstance(lab, machine);
    const wasFrozen = instance && stateOf(instance) === 'suspended';
    if (isFrozen) writeAtomic(freezeMark(lab, machine), '');
    // One that stays frozen gets its other faults when it goes on.
    if (!instance || (wasFrozen && isFrozen)) return;
    if (wasFrozen) await changeState(requireSite(lab), instance, 'unfreeze');
    if (!isFrozen) removeTree(freezeMark(lab, machine));
    const far = lab.plan.machines.filter(({ name }) => unreachable.includes(name)).flatMap(({ networks }) => networks);
    const words = machine.networks.flatMap(({ subnet }, index) => [
      macOf(machine, index),
      // The kernel would go on answering for a frozen container.
      isCut || isFrozen ? 'down' : 'up',
      far.flatMap((each) => (each.subnet === subnet ? each.ip : [])).join(' '),
    ]);
    if (words.length > 0) await runInGuest(lab, machine, [script, ...words]);
    if (isFrozen) await changeState(requireSite(lab), instance, 'freeze');
  };
  await allFinished(machines.map(apply));
}
