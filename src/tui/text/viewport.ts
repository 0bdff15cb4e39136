export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/** The part of a list that `height` rows show, with the item at `cursor` in the middle where the list allows. */
export function around<Item>(items: readonly Item[], cursor: number, height: number): Item[] {
  const first = clamp(cursor - Math.floor(height / 2), 0, items.length - height);
  return items.slice(first, first + Math.max(0, height));
}
