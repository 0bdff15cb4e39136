import { type Line, span, truncate, widthOf } from '../text/line.ts';

export type Rect = { readonly left: number; readonly top: number; readonly width: number; readonly height: number };

/** A bordered box, with text set into the corners of its border. */
export type Frame = {
  readonly rect: Rect;
  /** Without one, the border is dim. */
  readonly colour?: 'cyan' | 'red' | 'yellow';
  readonly title: Line;
  readonly note?: Line;
  readonly caption?: Line;
  readonly position?: Line;
};

export type Pane = Frame & { readonly lines: readonly Line[] };

/** The room inside the border and its padding. */
export function innerSize({ width, height }: Rect): { width: number; height: number } {
  return { width: Math.max(0, width - 4), height: Math.max(0, height - 2) };
}

export function topBorder(frame: Frame): Line {
  return border(frame, '╭╮', frame.title, frame.note);
}

export function bottomBorder(frame: Frame): Line {
  return border(frame, '╰╯', frame.caption, frame.position);
}

/** `3 of 200`, where a list does not fit. */
export function positionLine(index: number, count: number, height: number): Line {
  return count > height ? [span(`${index + 1} of ${count}`, 'dim')] : [];
}

function border({ rect, colour }: Frame, corners: string, left: Line = [], right: Line = []): Line {
  const rule = (text: string) => span(text, colour ?? 'dim');
  const inset = (line: Line, room: number): Line =>
    widthOf(line) > 0 && room > 6 ? [span(' '), ...truncate(line, room - 2), span(' ')] : [];
  const start = inset(left, rect.width - 4);
  const end = inset(right, rect.width - 5 - widthOf(start));
  const gap = Math.max(0, rect.width - 4 - widthOf(start) - widthOf(end));
  return [rule(`${corners[0]}─`), ...start, rule('─'.repeat(gap)), ...end, rule(`─${corners[1]}`)];
}
