import { keyOf, selectedFailure } from '../screen/selection.ts';
import type { ScreenState } from '../screen/state.ts';
import { type Line, span, wrap } from '../text/line.ts';
import { innerSize, type Pane, type Rect } from './frame.ts';

export function failurePane(state: ScreenState, rect: Rect): Pane | undefined {
  const failure = selectedFailure(state);
  if (!failure) return undefined;
  const colour = failure.isWarning ? 'yellow' : 'red';
  const way = failure.canDismiss ? `${keyOf(state, 'back')} dismisses` : `${keyOf(state, 'edit')} edits`;
  return {
    rect,
    colour,
    title: [span(failure.title, colour, 'bold')],
    note: failure.isWarning && !failure.canDismiss ? [] : [span(way, 'dim')],
    lines: abridge(failure.text.split('\n'), innerSize(rect)),
  };
}

// What does not fit is taken from the start of the evidence, so that the cause, its last words and the hint all stay.
function abridge(texts: readonly string[], { width, height }: ReturnType<typeof innerSize>): Line[] {
  const rowsOf = (part: readonly string[]): Line[] =>
    part.flatMap((text) =>
      wrap([span(text, text.startsWith('  | ') && 'dim', text.startsWith('  hint:') && 'bold')], width),
    );
  const rows = rowsOf(texts);
  if (rows.length <= height) return rows;
  const more = (count: number): Line => [span(`  … ${count} more lines`, 'dim')];
  const evidence = texts.findIndex((text) => text.startsWith('  | '));
  if (evidence < 0) return [...rows.slice(0, height - 1), more(rows.length - height + 1)];
  const head = Math.min(rowsOf(texts.slice(0, evidence)).length, Math.floor(height / 2));
  return [...rows.slice(0, head), more(rows.length - height + 1), ...rows.slice(rows.length - (height - head - 1))];
}
