import type { ScreenState } from '../screen/state.ts';
import { detailsPane } from './details.ts';
import { failurePane } from './failure.ts';
import type { Pane } from './frame.ts';
import { layOut } from './layout.ts';
import { machinesPane } from './machines.ts';
import { projectsPane } from './projects.ts';
import { welcomePane } from './welcome.ts';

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
