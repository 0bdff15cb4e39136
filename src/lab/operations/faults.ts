import type { EngineFault } from '../../engines/engine.ts';
import { disconnect } from '../../guest/ssh.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { EphmanError, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { suggestionHint } from '../../system/matching.ts';
import { readDelay, readLoss, readSides } from '../fault-values.ts';
import { requireLab } from '../find.ts';
import { applyFaults, correctClock } from '../machine/faults.ts';
import { rescueBeforeCrash } from '../machine/rescue.ts';
import { targetOf } from '../machine/ssh-target.ts';
import { forEachMachine } from '../select.ts';
import { describeTraffic, healed } from '../state/faults.ts';
import type { Lab } from '../state/lab.ts';
import type { MachineRecord } from '../state/record.ts';
import type { Selection } from '../types.ts';
import { type Held, holdLab, withRecordedLab } from './hold.ts';

export type FaultKind = EngineFault | 'heal' | 'crash';

/** The values are as the user wrote them, such as `200ms` and `10%`. */
export type FaultRequest = Selection & {
  readonly sides?: readonly (string | readonly string[])[];
  readonly delay?: string;
  readonly jitter?: string;
  readonly loss?: string;
};

type Change = (machine: MachinePlan) => Partial<MachineRecord>;

/** What an engine that lacks the fault cannot do. */
const DEEDS: Readonly<Record<EngineFault, string>> = {
  cut: 'cut a machine off',
  partition: 'partition a network',
  delay: 'delay packets',
  loss: 'drop packets',
  freeze: 'freeze a machine',
};

export async function injectFault(
  location: ProjectLocation,
  kind: FaultKind,
  request: FaultRequest,
  outer: Operation,
): Promise<void> {
  const hold = (work: (held: Held) => Promise<void>): Promise<void> =>
    withRecordedLab(location, { ...request, command: `fault ${kind}` }, outer, work);
  switch (kind) {
    case 'heal':
      return hold(heal);
    case 'crash':
      return hold(crash);
    case 'cut':
      return hold((held) => inject(held, kind, () => ({ fault: 'cut' })));
    case 'freeze':
      return hold((held) => inject(held, kind, () => ({ isFrozen: true })));
    case 'partition':
      return partition(location, request.sides ?? [], outer);
    case 'delay':
    case 'loss': {
      const change = kind === 'delay' ? readDelay(request.delay, request.jitter) : { loss: readLoss(request.loss) };
      return hold((held) => inject(namesMachines(request) ? held : narrowToNetworks(held), kind, () => change));
    }
    default:
      throw new UsageError(`there is no fault "${kind}"`, {
        hint: suggestionHint(String(kind), [...Object.keys(DEEDS), 'crash', 'heal']),
      });
  }
}

export function namesMachines({ machines, clusters, guests, groups }: Selection): boolean {
  return [machines, clusters, guests, groups].some((words) => words?.length);
}

async function partition(location: ProjectLocation, given: NonNullable<FaultRequest['sides']>, outer: Operation) {
  const { lab, machines } = await requireLab(location);
  const sides = readSides(machines, given);
  await holdLab(lab, 'fault partition', outer, (operation) =>
    inject({ lab, selected: sides.flat(), operation }, 'partition', (machine) => {
      const others = sides.flatMap((side) => (side.includes(machine) ? [] : side.map(({ name }) => name)));
      const apart = new Set([...(lab.faults[machine.name]?.unreachable ?? []), ...others]);
      return { unreachable: lab.plan.machines.map(({ name }) => name).filter((name) => apart.has(name)) };
    }),
  );
}

/** Makes a fault in all the selected machines, or in none. */
async function inject({ lab, selected, operation }: Held, kind: EngineFault, change: Change): Promise<void> {
  if (!lab.engine.faults.kinds.includes(kind)) {
    throw new EphmanError(lab.cannot(DEEDS[kind]).message, {
      hint: 'A lab made with `--engine qemu` has every fault.',
    });
  }
  const reportOf = await lab.inspect();
  for (const machine of selected) {
    const { name, networks } = machine;
    // The others are faults of the network, which a stopped machine meets when it starts.
    const mustRun = kind === 'cut' || kind === 'freeze';
    if (!lab.recordOf(name) || (mustRun && reportOf(machine).state !== 'running')) {
      throw new EphmanError(`${name} is not running`, { hint: `Start it with \`ephman up ${name}\`.` });
    }
    if (kind !== 'freeze' && networks.length === 0) {
      throw new EphmanError(`${name} has no private network`, { hint: 'Give it an `ip`, and reload it.' });
    }
  }
  const before = lab.record.machines;
  record(lab, selected, change);
  await applyFaults(lab).catch(async (error: unknown) => {
    lab.update({ machines: before });
    await applyFaults(lab).catch(() => {});
    throw error;
  });
  for (const { name } of selected) operation.emit({ type: 'done', machine: name, message: describe(lab, name) });
}

async function heal({ lab, selected, operation }: Held): Promise<void> {
  const [reportOf, before] = [await lab.inspect(), lab.faults];
  const existing = selected.filter(({ name }) => lab.recordOf(name));
  record(lab, existing, ({ name }) => healed(lab.recordOf(name) as MachineRecord));
  await applyFaults(lab);
  await forEachMachine(selected, operation, async (machine, labelled) => {
    if (reportOf(machine).state !== 'running') return labelled.emit({ type: 'done', message: NOT_RUNNING });
    if (before[machine.name]?.isFrozen) await correctClock(lab, machine, labelled);
    labelled.emit({ type: 'done', message: describe(lab, machine.name) });
  });
}

const NOT_RUNNING = 'not running; `ephman up` starts it';

async function crash({ lab, selected, operation }: Held): Promise<void> {
  const reportOf = await lab.inspect();
  const running = selected.filter((machine) => reportOf(machine).state === 'running');
  const rescued = await rescueBeforeCrash(lab, running, operation);
  await forEachMachine(selected, operation, async (machine, labelled) => {
    if (!running.includes(machine)) return labelled.emit({ type: 'done', message: NOT_RUNNING });
    lab.updateMachine(machine.name, { fault: 'crashed', mayHaveFiles: true });
    await lab.engine.lifeCycle.kill(lab, machine, labelled);
    await disconnect(targetOf(lab, machine));
    if (rescued.includes(machine)) lab.updateMachine(machine.name, { mayHaveFiles: false });
    labelled.emit({ type: 'done', message: 'crashed' });
  });
}

function narrowToNetworks(held: Held): Held {
  const selected = held.selected.filter(({ name, networks }) => held.lab.recordOf(name) && networks.length > 0);
  return selected.length > 0 ? { ...held, selected } : held;
}

// In one write, so that no interruption leaves half a partition.
function record(lab: Lab, machines: readonly MachinePlan[], change: Change): void {
  const changed = machines.map((machine) => [machine.name, { ...lab.recordOf(machine.name), ...change(machine) }]);
  lab.update({ machines: { ...lab.record.machines, ...Object.fromEntries(changed) } });
}

function describe(lab: Lab, name: string): string {
  const faults = lab.faults[name] ?? {};
  const states = [
    ...(faults.isFrozen ? ['frozen'] : []),
    ...(faults.isCut ? ['cut off from its private networks'] : []),
  ];
  return [...states, ...describeTraffic(faults)].join('; ') || 'connected';
}
