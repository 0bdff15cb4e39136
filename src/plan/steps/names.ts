import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { StepInput } from './schema.ts';

/**
 * A name for each step. The lab records finished steps by name, so one that ephman makes up depends on what the step
 * does and not on its place in the list: a step that is added in front must not pass for one that has run.
 */
export function nameSteps(inputs: readonly StepInput[]): string[] {
  const wanted = inputs.map((input) => input.name ?? naturalName(input));
  const taken = new Set(inputs.map(({ name }) => name));
  return inputs.map((input, index) => {
    if (input.name !== undefined) return input.name;
    const natural = wanted[index];
    const isClear = natural !== undefined && wanted.indexOf(natural) === wanted.lastIndexOf(natural);
    const stem = isClear ? natural : `${natural ?? 'shell'}-${digest(input)}`;
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}-${copy}`;
    taken.add(name);
    return name;
  });
}

function naturalName(input: StepInput): string | undefined {
  if (input.type === 'file') return posix.basename(input.source);
  if (input.type === 'ansible') return posix.basename(input.playbook);
  if (input.type !== undefined && input.type !== 'shell') return input.type;
  return input.use ?? (input.path && posix.basename(input.path));
}

function digest(input: StepInput): string {
  const { description: _, run: _run, phase: _phase, before: _before, after: _after, ...work } = input;
  return createHash('sha256').update(JSON.stringify(work)).digest('hex').slice(0, 6);
}
