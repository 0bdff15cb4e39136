import { type PaneName, type ScreenState, selectedFailure, shownLabs, shownMachines } from '../screen/state.ts';
import { wrapText } from '../text/line.ts';
import { clamp } from '../text/lists.ts';
import type { Rect } from './frame.ts';

const BORDERS = 2;
const WIDE = 120;
const WIDEST_SIDE = 44;
// A tall window can spare the rows that keep the details from jumping as the cursor passes small labs.
const TALL = 40;
const STEADY_ROWS = 5;
const LEAST_DETAILS = BORDERS + 1;

/**
 * Where each pane goes; one that is not shown has no height. A wide window has the projects at the side. A narrow one
 * stacks all, since a machine's row and a log need its whole width, and the focused list grows.
 */
export function layOut(state: ScreenState): Readonly<Record<PaneName | 'failure', Rect>> {
  const { columns, rows } = state.size;
  const height = rows - 1;
  const left = columns >= WIDE && !state.isZoomed ? Math.min(columns >> 2, WIDEST_SIDE) : 0;
  const width = columns - left;
  const listHeight = (pane: PaneName, count: number, share: number): number =>
    clamp(count, rows >= TALL ? STEADY_ROWS : 1, Math.floor(height * (state.focus === pane ? 2 * share : share)));
  const failure = selectedFailure(state);
  const failureRows = failure ? wrapText(failure.text, width - 4).length : 0;
  // A failure has the room that the lists would grow into.
  const share = failure ? 0.08 : 0.16;
  let top = 0;
  const next = (wanted: number): Rect => {
    const rect = { left, top, width, height: state.isZoomed || wanted <= BORDERS ? 0 : wanted };
    top += rect.height;
    return rect;
  };
  const side = { left: 0, top: 0, width: left, height };
  return {
    projects: left > 0 ? side : next(BORDERS + listHeight('projects', shownLabs(state).length, share)),
    machines: next(BORDERS + 1 + listHeight('machines', shownMachines(state).length, 1.3 * share)),
    failure: next(Math.min(BORDERS + failureRows, height - top - LEAST_DETAILS)),
    details: { left, top, width, height: height - top },
  };
}
