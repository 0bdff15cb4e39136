import { type Lab, type ScreenState, selectedLab, shownLabs } from '../screen/state.ts';
import { type Line, shortPath, span } from '../text/line.ts';
import { alignColumns, around, listRow } from '../text/lists.ts';
import { cursorOf, focusable, innerSize, type Pane, positionLine, type Rect } from './frame.ts';
import { layOut } from './layout.ts';

const PATH_ROOM = 60;

export function projectsPane(state: ScreenState, rect: Rect): Pane {
  const { width, height } = innerSize(rect);
  const all = shownLabs(state);
  const selected = selectedLab(state);
  const labs = labsOnShow(state);
  const { rows } = alignColumns(
    [
      { heading: '', cells: labs.map(({ label }) => [span(label)]), least: 8 },
      { heading: '', cells: labs.map((lab) => countCell(state, lab)) },
      { heading: '', cells: labs.map((lab) => markCell(state, lab)) },
      { heading: '', cells: width < PATH_ROOM ? [] : labs.map(pathCell), least: 0 },
    ],
    width - 2,
  );
  const lines = rows.map((row, index) => listRow(row, width, cursorOf(state, 'projects', labs[index] === selected)));
  return {
    rect,
    ...focusable(state, 'projects', [span('Projects', 'bold')]),
    position: positionLine(selected ? all.indexOf(selected) : 0, all.length, height),
    lines: all.length > 0 ? lines : [[span('No project matches.', 'dim')]],
  };
}

/** The labs whose rows fit in the pane. The selected one is always among them. */
export function labsOnShow(state: ScreenState): Lab[] {
  const labs = shownLabs(state);
  const selected = selectedLab(state);
  return selected ? around(labs, labs.indexOf(selected), Math.max(1, innerSize(layOut(state).projects).height)) : [];
}

function pathCell({ location }: Lab): Line {
  return [span(shortPath(location.dir), 'dim')];
}

function countCell({ statuses }: ScreenState, { key }: Lab): Line {
  const machines = statuses.get(key)?.machines;
  if (!machines) return [span('…', 'dim')];
  const running = machines.filter(({ state }) => state === 'running').length;
  return [span(`${running > 0 ? '●' : '○'} ${running}/${machines.length}`, running > 0 ? 'green' : 'dim')];
}

function markCell({ statuses, jobs, failures }: ScreenState, { key }: Lab): Line {
  const status = statuses.get(key);
  if (jobs.has(key) || status?.busy) return [span('▸ busy', 'cyan')];
  if (status?.isOrphan) return [span('? orphan', 'yellow')];
  if (status?.problem) return [span('✗ broken', 'red')];
  return failures.has(key) && !failures.get(key)?.isWarning ? [span('✗ failed', 'red')] : [];
}
