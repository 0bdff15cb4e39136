import type { DefinitionFinder } from '../../config/steps/find.ts';
import type { Fault } from '../../system/errors.ts';
import { complainAbout, type Entry } from './entry.ts';
import { nameSteps } from './names.ts';
import { applyAnchors } from './order.ts';
import type { StepInput } from './schema.ts';
import { buildStep } from './step.ts';
import type { Step } from './types.ts';

/** `layer` is where the entry was first written: `defaults`, a cluster's `defaults` or the machine. */
export type StepEntry = Entry<StepInput> & { readonly layer: 'global' | 'cluster' | 'machine' };

const PHASES = ['global pre', 'cluster pre', 'machine pre', 'machine post', 'cluster post', 'global post'];

/** One machine's steps, named and in the order in which they run. */
export function buildSteps(entries: readonly StepEntry[], find: DefinitionFinder): { steps: Step[]; faults: Fault[] } {
  const faults: Fault[] = [];
  const enabled = entries.filter(({ input }) => input.enabled !== false).sort((a, b) => rank(a) - rank(b));
  const names = nameSteps(enabled.map(({ input }) => input));
  const placed = enabled.map((entry, index) => {
    const { description, run = 'once', before, after } = entry.input;
    const name = names[index] ?? '';
    const complain = complainAbout(entry, faults);
    if (names.indexOf(name) < index) {
      const hint = 'Rename one. To change an inherited step, write both under the same `_listitem_` key.';
      complain(`two steps of this machine are called "${name}"`, hint);
    }
    const step = buildStep(entry.input, { name, description, run, source: entry.source }, find, complain);
    return { name, before, after, complain, step };
  });
  return { steps: applyAnchors(placed).map(({ step }) => step), faults };
}

function rank({ layer, input }: StepEntry): number {
  return PHASES.indexOf(`${layer} ${input.phase ?? 'pre'}`);
}
