import { keyOf } from '../screen/selection.ts';
import type { ScreenState } from '../screen/state.ts';
import { type Line, span, wrap } from '../text/line.ts';
import { shortPath } from '../text/path.ts';
import { innerSize, type Pane } from './frame.ts';
import { messageLine } from './titles.ts';

const TEXT_WIDTH = 68;

/** What someone who has no project sees. */
export function welcomePane(state: ScreenState): Pane {
  const rect = { left: 0, top: 0, width: state.size.columns, height: state.size.rows - 1 };
  const { width, height } = innerSize(rect);
  const text: Line[] = [
    [span('ephman', 'bold', 'cyan'), span(' makes throw-away labs of real virtual machines.')],
    [],
    [span(`There is no project in ${shortPath(state.mainDir)} yet.`)],
    [],
    [span('Press '), span(keyOf(state, 'newProject'), 'cyan', 'bold'), span(' to create one from a template.')],
    [],
    [span('To open a lab that you keep elsewhere, run ephman in its directory.', 'dim')],
  ];
  const margin = span(' '.repeat(Math.max(0, (width - TEXT_WIDTH) >> 1)));
  const rows = text.flatMap((line) => wrap(line, Math.min(width, TEXT_WIDTH))).map((line) => [margin, ...line]);
  const above = Array.from({ length: (height - rows.length) / 2 }, () => []);
  return { rect, title: [], caption: messageLine(state), lines: [...above, ...rows] };
}
