import { keyOf, type ScreenState, selectedFailure } from '../screen/state.ts';
import { type Line, shortPath, span, toAnsi, wrap } from '../text/line.ts';
import { detailsPane } from './details.ts';
import { footerLine } from './footer.ts';
import { boxLines, innerSize, messageLine, type Pane, type Rect } from './frame.ts';
import { layOut } from './layout.ts';
import { machinesPane } from './machines.ts';
import { projectsPane } from './projects.ts';

const TEXT_WIDTH = 68;

/** The panes as plain lines, which lets the first frame be drawn while Ink is still loading. */
export function panesOf(state: ScreenState): Pane[] {
  if (state.labs.length === 0) return [welcomePane(state)];
  const rects = layOut(state);
  const panes = [
    projectsPane(state, rects.projects),
    machinesPane(state, rects.machines),
    failurePane(state, rects.failure),
    detailsPane(state, rects.details),
  ];
  return panes.filter((pane): pane is Pane => pane !== undefined && pane.rect.height > 0);
}

/** The screen as Ink will draw it. Loading Ink and its first render take three times as long as Node's start-up. */
export function firstFrame(state: ScreenState): string {
  const rows: Line[] = [];
  for (const pane of panesOf(state)) {
    for (const [index, line] of boxLines(pane).entries()) {
      rows[pane.rect.top + index] = [...(rows[pane.rect.top + index] ?? []), ...line];
    }
  }
  return [...rows, footerLine(state)].map(toAnsi).join('\n');
}

function failurePane(state: ScreenState, rect: Rect): Pane | undefined {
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

/** What someone who has no project sees. */
function welcomePane(state: ScreenState): Pane {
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
