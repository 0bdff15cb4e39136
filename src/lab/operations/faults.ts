import { disconnect } from '../../guest/ssh.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { forEachMachine } from '../machine/each.ts';
import { targetOf } from '../machine/ssh-target.ts';
import type { Selection } from '../types.ts';
import { withRecordedLab } from './recorded.ts';

export type FaultKind = 'cut' | 'heal' | 'crash';

const OUTCOMES = { cut: 'cut off from its private networks', heal: 'connected', crash: 'crashed' } as const;

export function injectFault(
  location: ProjectLocation,
  kind: FaultKind,
  selection: Selection,
  outer: Operation,
): Promise<void> {
  return withRecordedLab(
    location,
    { ...selection, command: `fault ${kind}` },
    outer,
    async ({ lab, selected, operation }) => {
      const reportOf = await lab.inspect();
      await forEachMachine(selected, operation, async (machine, labelled) => {
        const { name, networks } = machine;
        if (reportOf(machine).state !== 'running') {
          if (kind !== 'cut') return labelled.emit({ type: 'done', message: 'not running; `ephman up` starts it' });
          throw new EphmanError(`${name} is not running`, { hint: `Start it with \`ephman up ${name}\`.` });
        }
        if (kind === 'cut' && networks.length === 0) {
          throw new EphmanError(`${name} has no private network to be cut from`, {
            hint: 'Give it an `ip`, and reload it.',
          });
        }
        if (kind !== 'heal') lab.updateMachine(name, { fault: kind === 'cut' ? 'cut' : 'crashed' });
        if (kind === 'crash')
          await lab.engine.kill(lab, machine, labelled).then(() => disconnect(targetOf(lab, machine)));
        else await lab.engine.setLinks(lab, machine, kind === 'heal');
        if (kind === 'heal') lab.updateMachine(name, { fault: undefined });
        labelled.emit({ type: 'done', message: OUTCOMES[kind] });
      });
    },
  );
}
