import type { LabFaults, MachineFaults } from '../../engines/engine.ts';
import type { MachineStatus } from '../types.ts';
import type { LabRecord, MachineRecord } from './record.ts';

/** Laid over a machine's record, it ends every fault but a crash, which only a boot does. */
export function healed({ fault }: MachineRecord): Partial<MachineRecord> {
  const none = { unreachable: undefined, delay: undefined, jitter: undefined, loss: undefined, isFrozen: undefined };
  return { ...none, fault: fault === 'cut' ? undefined : fault };
}

/**
 * The faults that stand. They are recorded with each machine, so a snapshot saves them and `destroy` ends them. For the
 * same reason, two machines are apart only while each has the other on record.
 */
export function faultsIn({ machines }: LabRecord): LabFaults {
  const apart = new Map(Object.entries(machines).map(([name, { unreachable }]) => [name, new Set(unreachable)]));
  const entries = Object.entries(machines).flatMap(([name, { fault, unreachable = [], ...record }]) => {
    const others = unreachable.filter((other) => apart.get(other)?.has(name));
    const { delay, jitter, loss, isFrozen } = record;
    const all = { isCut: fault === 'cut', unreachable: others.length > 0 && others, delay, jitter, loss, isFrozen };
    const standing = Object.entries(all).filter(([, value]) => value);
    return standing.length > 0 ? [[name, Object.fromEntries(standing) as MachineFaults] as const] : [];
  });
  // A machine may be named `constructor`.
  return Object.assign(Object.create(null), Object.fromEntries(entries));
}

/** What is wrong with a machine's traffic, a few words for each fault. */
export function describeTraffic(faults: Pick<MachineStatus, 'unreachable' | 'delay' | 'jitter' | 'loss'>): string[] {
  const { unreachable, delay, jitter, loss } = faults;
  return [
    unreachable && `cannot reach ${unreachable.join(', ')}`,
    delay && `delay ${delay}ms${jitter ? ` ±${jitter}ms` : ''}`,
    loss && `loss ${loss}%`,
  ].filter((text) => typeof text === 'string');
}
