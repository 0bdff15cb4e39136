import type { MachineStatus } from '../../lab/types.ts';
import type { Loads } from './state.ts';

const SAMPLE_LENGTH = 2500;
// An idle guest's load wanders by a few points, and drawing each would keep the screen from ever being idle.
const NOTICEABLE = 5;

type Sample = { readonly at: number; readonly seconds: ReadonlyMap<string, number> };

/** Turns readings of processor time into loads. The function gives new loads only where they are worth drawing. */
export function createLoadMeter() {
  const samples = new Map<string, Sample>();
  return (labKey: string, machines: readonly MachineStatus[], shown: Loads = new Map()): Loads | undefined => {
    const at = Date.now();
    const earlier = samples.get(labKey);
    if (earlier && at - earlier.at < SAMPLE_LENGTH) return undefined;
    const seconds = new Map(machines.flatMap(({ name, cpuSeconds }) => (cpuSeconds ? [[name, cpuSeconds]] : [])));
    samples.set(labKey, { at, seconds });
    const loads = new Map<string, number>();
    for (const [name, used] of seconds) {
      const before = earlier?.seconds.get(name);
      if (!earlier || before === undefined || used < before) continue;
      loads.set(name, Math.round(((used - before) * 100_000) / (at - earlier.at)));
    }
    const hasMoved = [...loads].some(([name, load]) => Math.abs(load - (shown.get(name) ?? -NOTICEABLE)) >= NOTICEABLE);
    return hasMoved || loads.size !== shown.size ? loads : undefined;
  };
}
