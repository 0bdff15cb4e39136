import type { PaneName, ScreenState } from '../screen/state.ts';
import { fit, type Line, span, truncate, widthOf } from '../text/line.ts';

export type Rect = { readonly left: number; readonly top: number; readonly width: number; readonly height: number };

/** A bordered box, with text set into the corners of its border. */
export type Pane = {
  readonly rect: Rect;
  /** Without one, the border is dim. */
  readonly colour?: 'cyan' | 'red' | 'yellow';
  readonly title: Line;
  readonly note?: Line;
  readonly caption?: Line;
  readonly position?: Line;
  readonly lines: readonly Line[];
};

/** The room inside the border and its padding. */
export function innerSize({ width, height }: Rect): { width: number; height: number } {
  return { width: Math.max(0, width - 4), height: Math.max(0, height - 2) };
}

/** The whole box. Ink's own borders cannot hold a title, and its padding would not hide what lies under a dialog. */
export function boxLines(pane: Pane): Line[] {
  const { width, height } = innerSize(pane.rect);
  const side = span('│', pane.colour ?? 'dim');
  const row = (line: Line = []): Line => [side, span(' '), ...fit(line, width), span(' '), side];
  const body = Array.from({ length: height }, (_, index) => row(pane.lines[index]));
  return [border(pane, '╭╮', pane.title, pane.note), ...body, border(pane, '╰╯', pane.caption, pane.position)];
}

/** `3 of 200`, where a list does not fit. */
export function positionLine(index: number, count: number, height: number): Line {
  return count > height ? [span(`${index + 1} of ${count}`, 'dim')] : [];
}

function border({ rect, colour }: Pane, corners: string, left: Line = [], right: Line = []): Line {
  const rule = (text: string) => span(text, colour ?? 'dim');
  const inset = (line: Line, room: number): Line =>
    widthOf(line) > 0 && room > 6 ? [span(' '), ...truncate(line, room - 2), span(' ')] : [];
  const start = inset(left, rect.width - 4);
  const end = inset(right, rect.width - 5 - widthOf(start));
  const gap = Math.max(0, rect.width - 4 - widthOf(start) - widthOf(end));
  return [rule(`${corners[0]}─`), ...start, rule('─'.repeat(gap)), ...end, rule(`─${corners[1]}`)];
}

/** The border of a pane that can have the focus, with its filter after the title. */
export function focusable(state: ScreenState, pane: PaneName, title: Line): Pick<Pane, 'colour' | 'title'> {
  const filter = state.filters[pane];
  return {
    colour: state.focus === pane ? 'cyan' : undefined,
    title: filter ? [...title, span(` /${filter}`, 'yellow')] : title,
  };
}

export function cursorOf(state: ScreenState, pane: PaneName, isSelected: boolean): 'active' | 'resting' | undefined {
  if (!isSelected) return undefined;
  return state.focus === pane ? 'active' : 'resting';
}

export function messageLine({ message }: ScreenState): Line {
  return message ? [span(message.text, 'bold', message.style)] : [];
}
