import type { PaneName, ScreenState } from '../screen/state.ts';
import { type Line, span } from '../text/line.ts';
import type { Frame } from './frame.ts';

/** The border of a pane that can have the focus, with its filter after the title. */
export function focusable(state: ScreenState, pane: PaneName, title: Line): Pick<Frame, 'colour' | 'title'> {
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
