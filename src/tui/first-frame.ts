import { footerLine } from './panes/footer.ts';
import { bottomBorder, innerSize, type Pane, topBorder } from './panes/frame.ts';
import { panesOf } from './panes/panes.ts';
import type { ScreenState } from './screen/state.ts';
import { fit, type Line, span, toAnsi } from './text/line.ts';

/** The screen as Ink will draw it. Loading Ink and its first render take three times as long as Node's start-up. */
export function firstFrame(state: ScreenState): string {
  const rows: Line[] = [];
  for (const pane of panesOf(state)) {
    for (const [index, line] of boxed(pane).entries()) {
      rows[pane.rect.top + index] = [...(rows[pane.rect.top + index] ?? []), ...line];
    }
  }
  return [...rows, footerLine(state)].map(toAnsi).join('\n');
}

function boxed(pane: Pane): Line[] {
  const { width, height } = innerSize(pane.rect);
  const side = span('│', pane.colour ?? 'dim');
  const body = Array.from({ length: height }, (_, row) => fit([span(' '), ...(pane.lines[row] ?? [])], width + 2));
  return [topBorder(pane), ...body.map((line) => [side, ...line, side]), bottomBorder(pane)];
}
