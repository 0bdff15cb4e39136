import { editField, type Field, fieldText } from '../input/field.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import { detailRows, firstDetailRow } from '../panes/details.ts';
import { innerSize } from '../panes/frame.ts';
import { layOut } from '../panes/layout.ts';
import { withEntry } from '../store.ts';
import { clamp } from '../text/lists.ts';
import {
  isLog,
  type Lab,
  PANES,
  type ScreenState,
  selectedLab,
  selectedMachine,
  shownLabs,
  shownMachines,
  TABS,
  type Tab,
} from './state.ts';

type Changes = Partial<ScreenState>;

/** Moves the cursor of the focused pane, or scrolls the details. */
export function move(state: ScreenState, rows: number): Changes {
  if (state.focus === 'projects') {
    const lab = stepThrough(shownLabs(state), selectedLab(state), rows);
    return lab ? selectLab(state, lab) : {};
  }
  if (state.focus === 'machines') {
    const machineName = stepThrough(shownMachines(state), selectedMachine(state), rows)?.name;
    const followsMachine = state.tab === 'console' || (state.tab === 'log' && state.isOneMachine);
    return { machineName, ...(followsMachine && { scroll: undefined }) };
  }
  const { width, height } = innerSize(layOut(state).details);
  const count = detailRows(state, width).length;
  const scroll = clamp(firstDetailRow(state, count, height) + rows, 0, count - height);
  return { scroll: isLog(state.tab) && scroll >= count - height ? undefined : scroll };
}

export function movePage(state: ScreenState, direction: 1 | -1): Changes {
  return move(state, direction * Math.max(1, innerSize(layOut(state)[state.focus]).height - 1));
}

export function selectLab(state: ScreenState, { key }: Lab): Changes {
  if (key === selectedLab(state)?.key) return { labKey: key };
  const filters = { ...state.filters, machines: undefined };
  return { labKey: key, machineName: undefined, marked: [], scroll: undefined, filters };
}

export function cyclePane({ focus }: ScreenState, direction: 1 | -1): Changes {
  return { focus: cycle(PANES, focus, direction), isZoomed: false };
}

export function showTab(state: ScreenState, tab: Tab): Changes {
  return { tab, scroll: undefined, filters: { ...state.filters, details: undefined } };
}

export function cycleTab(state: ScreenState, direction: 1 | -1): Changes {
  return showTab(state, cycle(TABS, state.tab, direction));
}

export function toggleMark(state: ScreenState): Changes {
  const name = selectedMachine(state)?.name;
  if (name === undefined) return {};
  const marked = state.marked.includes(name) ? state.marked.filter((each) => each !== name) : [...state.marked, name];
  return { marked, focus: 'machines', isZoomed: false, ...move({ ...state, focus: 'machines' }, 1) };
}

/** Undoes one thing, the most recent kind first. */
export function goBack(state: ScreenState): Changes {
  const labKey = selectedLab(state)?.key ?? '';
  if (state.filters[state.focus]) return setFilter(state, '');
  if (state.isZoomed) return { isZoomed: false };
  if (state.marked.length > 0) return { marked: [] };
  if (state.failures.has(labKey)) return { failures: withEntry(state.failures, labKey, undefined) };
  return state.focus === 'projects' ? {} : cyclePane(state, -1);
}

/** The filter applies as it is typed. Enter keeps it, and Esc drops it. */
export function typeFilter(state: ScreenState, field: Field, key: Keystroke): Changes {
  if (key === 'enter') return { typing: undefined };
  if (key === 'esc' || key === 'ctrl+c') return { typing: undefined, ...setFilter(state, '') };
  if (key === 'up' || key === 'down') return move(state, key === 'up' ? -1 : 1);
  const typing = editField(field, key);
  return { typing, ...setFilter(state, fieldText(typing)) };
}

// What a filter leaves selected stays selected when the filter goes.
function setFilter(state: ScreenState, text: string): Changes {
  const filters = { ...state.filters, [state.focus]: text };
  const filtered = text ? { ...state, filters } : state;
  if (state.focus === 'details') return { filters, scroll: undefined };
  if (state.focus === 'machines') return { filters, machineName: selectedMachine(filtered)?.name };
  const lab = selectedLab(filtered);
  return { ...(lab && selectLab(state, lab)), filters: { ...filters, machines: undefined } };
}

function stepThrough<Item>(items: readonly Item[], current: Item | undefined, steps: number): Item | undefined {
  return current && items[clamp(items.indexOf(current) + steps, 0, items.length - 1)];
}

function cycle<Item>(items: readonly Item[], current: Item, direction: 1 | -1): Item {
  return items.at((items.indexOf(current) + direction) % items.length) ?? current;
}
