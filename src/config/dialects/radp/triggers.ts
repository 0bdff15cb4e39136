import { suggestionHint } from '../../../system/suggest.ts';
import type { MapNode, TreeNode } from '../../tree.ts';
import type { ForeignLab } from '../lab.ts';
import type { Guest } from './guests.ts';
import { readTrigger, type TriggerFields } from './trigger.ts';

/**
 * Each guest's triggers. radp registers a trigger for the whole project, whichever guest carries it, so only
 * `only-on` decides where it fires.
 */
export function translateTriggers(guests: readonly Guest[], lab: ForeignLab): (guest: Guest) => MapNode[] {
  const carriers = new Map<TreeNode, string[]>();
  for (const { name, fields } of guests) {
    for (const entry of fields.list('triggers')) carriers.set(entry, [...(carriers.get(entry) ?? []), name]);
  }
  const names = guests.map((guest) => guest.name);
  const triggers = [...carriers].flatMap(([entry, carriedBy]) => {
    const trigger = readTrigger(entry, lab);
    return trigger ? [{ native: trigger.native, targets: new Set(targetsOf(trigger.fields, carriedBy, names)) }] : [];
  });
  return ({ name }) => triggers.filter(({ targets }) => targets.has(name)).map(({ native }) => native);
}

function targetsOf(trigger: TriggerFields, carriers: readonly string[], names: readonly string[]): readonly string[] {
  const filters = trigger.texts('only-on');
  if (filters.length === 0) {
    if (new Set(carriers).size < names.length) {
      const hint = `To limit it, add \`only-on: [${carriers.slice(0, 3).join(', ')}${carriers[3] ? ', …' : ''}]\`.`;
      trigger.warn('only-on', 'is not set, so this trigger fires for every machine, as it does in radp', hint);
    }
    return names;
  }
  const targets = filters.flatMap((filter) => namesMatching(filter, names, trigger));
  const isDropped = filters.some((filter) => patternOf(filter)) && !carriers.some((name) => targets.includes(name));
  if (!isDropped) return targets;
  return trigger.warn('only-on', 'matches no guest that has this trigger, so it never fires') ?? [];
}

function namesMatching(filter: string, names: readonly string[], trigger: TriggerFields): readonly string[] {
  const pattern = patternOf(filter);
  if (pattern === undefined) {
    if (names.includes(filter)) return [filter];
    const hint = `It takes machine names, not guest ids. ${suggestionHint(filter, names)}`;
    return trigger.warn('only-on', `no machine is called "${filter}"`, hint) ?? [];
  }
  try {
    const expression = new RegExp(pattern.replaceAll('\\A', '^').replace(/\\z/gi, '$'));
    return names.filter((name) => expression.test(name));
  } catch {
    return trigger.fail('only-on', `${filter} is not a regular expression`, 'Check its brackets and escapes.') ?? [];
  }
}

function patternOf(filter: string): string | undefined {
  return /^\/(.+)\/$/s.exec(filter)?.[1];
}
