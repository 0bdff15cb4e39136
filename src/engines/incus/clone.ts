import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { allFinished } from '../../system/processes.ts';
import type { CloneRequest, EngineLab } from '../engine.ts';
import { send } from './client.ts';
import { createSite, instanceName, requireSite } from './instances.ts';
import { create } from './life-cycle.ts';
import { POWER, partsOf, remove, save } from './snapshots.ts';

// No snapshot of a user's can begin with a hyphen.
const INSTANT = '-clone';

/** The cluster places each copy as it would a new machine. Copies have the disks only, and boot. */
export async function clone(
  lab: EngineLab,
  machines: readonly MachinePlan[],
  { clones, from, snapshot }: CloneRequest,
  operation: Operation,
): Promise<void> {
  await remove(lab, machines, INSTANT);
  if (!from) await save(lab, machines, INSTANT, operation);
  try {
    const parts = await partsOf(lab, machines, from ?? INSTANT);
    // One lab at a time, since a class's disks all at once would only queue on the original's member.
    for (const copy of clones) {
      const site = await createSite(copy, requireSite(lab));
      const copyMachine = async ({ machine, instance, snapshot: saved }: (typeof parts)[number]): Promise<void> => {
        const source = { type: 'copy', source: `${instance.name}/${saved.name}` };
        await create(
          copy,
          site,
          machine,
          { type: instance.type, source, config: {}, devices: saved.devices },
          operation,
        );
        // An image's templates would give the copy another hostname and /etc/hosts.
        const config = { 'volatile.apply_template': '', [POWER]: saved.config[POWER] ?? '' };
        await send(site, `PATCH /instances/${instanceName(site, machine)}`, { body: { config } });
      };
      await allFinished(parts.map(copyMachine));
      await save(copy, machines, snapshot, operation);
    }
  } finally {
    await remove(lab, machines, INSTANT);
  }
}
