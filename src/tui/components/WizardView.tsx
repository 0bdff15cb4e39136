import { type ReactNode, useSyncExternalStore } from 'react';
import { innerSize } from '../panes/frame.ts';
import type { Size } from '../terminal.ts';
import { type Line, span } from '../text/line.ts';
import { type Hint, hintsLine } from '../text/lists.ts';
import { PAGE_VIEWS } from '../wizard/pages.ts';
import { pagesOf, type WizardState } from '../wizard/state.ts';
import type { Wizard } from '../wizard/wizard.ts';
import { Lines, Panel } from './Panel.tsx';

const LARGEST = { width: 110, height: 34 };

export function WizardView({ wizard, size }: { readonly wizard: Wizard; readonly size: Size }): ReactNode {
  const state = useSyncExternalStore(wizard.store.subscribe, wizard.store.get);
  const { question, hints, draw } = PAGE_VIEWS[state.page];
  const width = Math.min(size.columns, LARGEST.width);
  const height = Math.min(size.rows - 1, LARGEST.height);
  const rect = { left: (size.columns - width) >> 1, top: (size.rows - 1 - height) >> 1, width, height };
  const inner = innerSize(rect);
  const heading = [stepsLine(state), [], [span(question, 'bold')], []];
  const body = draw({ state, services: wizard.services, width: inner.width, height: inner.height - heading.length });
  const always: Hint[] = [
    ['enter', state.page === 'review' ? 'do it' : 'next'],
    ['esc', state.page === 'name' ? 'leave' : 'back'],
    ['ctrl+c', 'leave'],
  ];
  return (
    <>
      <Panel pane={{ rect, colour: 'cyan', title: [span('New project', 'bold')], lines: [...heading, ...body] }} />
      <Lines lines={[hintsLine([...hints, ...always], width)]} left={rect.left} top={rect.top + height} width={width} />
    </>
  );
}

function stepsLine(state: WizardState): Line {
  return pagesOf(state).flatMap((page, index) => [
    span(index > 0 ? ' › ' : '', 'dim'),
    page === state.page ? span(`[${page}]`, 'cyan', 'bold') : span(page, 'dim'),
  ]);
}
