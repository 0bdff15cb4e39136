import { suggestionHint } from '../../system/suggest.ts';
import type { Complain } from './entry.ts';

export type Placed = {
  readonly name: string;
  readonly before?: string;
  readonly after?: string;
  readonly complain: Complain;
};

const ALL = 'all';

/** Moves each step that has `before` or `after` next to the step that it names. Other steps keep their order. */
export function applyAnchors<Item extends Placed>(items: readonly Item[]): Item[] {
  const names = items.map(({ name }) => name);
  const moving = items.filter((item) => hasAnchor(item, names));
  const placed = new Set<Item>();
  const around = (name: string, middle: readonly Item[]): Item[] => [
    ...moving.filter(({ before }) => before === name).flatMap(place),
    ...middle,
    ...moving.filter(({ after }) => after === name).flatMap(place),
  ];
  const place = (item: Item): Item[] => (placed.has(item) ? [] : placed.add(item) && around(item.name, [item]));
  const ordered = around(ALL, items.filter((item) => !moving.includes(item)).flatMap(place));
  const circle = items.filter((item) => !placed.has(item));
  circle[0]?.complain(
    `\`before\` and \`after\` go round in a circle: ${circle.map(({ name }) => name).join(', ')}`,
    'Leave them out of one of these steps.',
  );
  return [...ordered, ...circle];
}

function hasAnchor({ before, after, complain }: Placed, names: readonly string[]): boolean {
  const anchor = before ?? after;
  if (anchor === undefined) return false;
  if (before !== undefined && after !== undefined) complain('it has both `before` and `after`', 'Keep one of them.');
  else if (anchor === ALL || names.includes(anchor)) return true;
  else complain(`this machine has no step "${anchor}"`, suggestionHint(anchor, [...names, ALL]));
  return false;
}
