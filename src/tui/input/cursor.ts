import { clamp } from '../text/viewport.ts';
import type { Keystroke } from './keystrokes.ts';

const PAGE = 10;
const STEPS = new Map<Keystroke, number>([
  ['up', -1],
  ['k', -1],
  ['shift+tab', -1],
  ['down', 1],
  ['j', 1],
  ['tab', 1],
  ['pageup', -PAGE],
  ['pagedown', PAGE],
  ['home', Number.NEGATIVE_INFINITY],
  ['end', Number.POSITIVE_INFINITY],
]);

/** Where the cursor of a menu with `count` entries is after a keystroke. */
export function moveCursor(cursor: number, count: number, key: Keystroke): number {
  return clamp(cursor + (STEPS.get(key) ?? 0), 0, count - 1);
}
