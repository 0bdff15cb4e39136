import { fieldLine } from '../input/field.ts';
import { type Action, KEY_TABLE } from '../input/keys.ts';
import { type ScreenState, selectedLab } from '../screen/state.ts';
import { type Line, span, truncate } from '../text/line.ts';
import { type Hint, hintsLine } from '../text/lists.ts';

const RARER_ACTIONS: readonly Action[] = ['reload', 'provision', 'mark', 'edit', 'filter', 'newProject'];
const FAULT_ACTIONS: readonly Action[] = ['cut', 'partition', 'delay', 'loss', 'freeze', 'crash', 'healAll'];
const SNAPSHOT_ACTIONS: readonly Action[] = ['saveSnapshot', 'restoreSnapshot', 'deleteSnapshot', 'reset'];

/** The keys that matter most just now, or the filter that is being typed. */
export function footerLine(state: ScreenState): Line {
  const { columns } = state.size;
  if (state.typing) {
    const hints = hintsLine(Object.entries({ enter: 'keep', esc: 'clear' }), columns);
    return truncate([span(' /', 'yellow'), ...fieldLine(state.typing, columns - 4), span('  '), ...hints], columns);
  }
  const hintsFor = (actions: readonly Action[]): Hint[] =>
    actions.flatMap((action) => state.bindings[action].slice(0, 1).map((key): Hint => [key, KEY_TABLE[action].label]));
  return hintsLine(hintsFor(usefulActions(state)), columns, hintsFor(['help', 'quit']));
}

function usefulActions(state: ScreenState): Action[] {
  const lab = selectedLab(state);
  if (!lab) return state.labs.length > 0 ? ['back', 'newProject'] : ['newProject'];
  const first: Action[] = [
    ...(state.jobs.has(lab.key) ? (['cancel'] as const) : []),
    ...(state.tab === 'snapshots' ? SNAPSHOT_ACTIONS : []),
    ...(state.tab === 'network' ? FAULT_ACTIONS : []),
  ];
  switch (state.focus) {
    case 'projects':
      return [...first, 'open', 'up', 'halt', 'destroy', 'newProject', 'nextPane', 'edit', 'filter'];
    case 'machines':
      return [...first, 'up', 'upAll', 'ssh', 'halt', 'destroy', 'nextPane', ...RARER_ACTIONS];
    case 'details':
      return [
        ...first,
        'filter',
        'nextTab',
        ...(state.tab === 'log' ? (['oneMachine'] as const) : []),
        'zoom',
        'nextPane',
      ];
  }
}
