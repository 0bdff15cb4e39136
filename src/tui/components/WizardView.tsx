import { Box } from 'ink';
import type { ReactNode } from 'react';
import { innerSize } from '../panes/frame.ts';
import type { Size } from '../terminal.ts';
import { type Line, span } from '../text/line.ts';
import { type Hint, hintsLine } from '../text/rows.ts';
import { pagesOf } from '../wizard/answers.ts';
import type { Page, WizardState } from '../wizard/state.ts';
import type { Wizard } from '../wizard/wizard.ts';
import { Lines } from './Lines.tsx';
import { Panel } from './Panel.tsx';
import { useStore } from './use-store.ts';
import { FormatPage } from './wizard/FormatPage.tsx';
import { ImagePage } from './wizard/ImagePage.tsx';
import { NamePage } from './wizard/NamePage.tsx';
import { ParametersPage } from './wizard/ParametersPage.tsx';
import type { PageProps } from './wizard/page.ts';
import { ReviewPage } from './wizard/ReviewPage.tsx';
import { TemplatePage } from './wizard/TemplatePage.tsx';

type PageView = {
  readonly question: string;
  readonly hints: readonly Hint[];
  readonly Body: (props: PageProps) => ReactNode;
};

const LARGEST = { width: 110, height: 34 };
const CHOOSE: Hint = ['↑↓', 'choose'];
const PAGE_VIEWS: Readonly<Record<Page, PageView>> = {
  name: { question: 'What is the project called?', hints: [], Body: NamePage },
  template: { question: 'Which lab do you want?', hints: [CHOOSE], Body: TemplatePage },
  parameters: { question: 'Change anything, or keep the defaults.', hints: [['↑↓', 'field']], Body: ParametersPage },
  image: { question: 'Which system do the machines run?', hints: [CHOOSE], Body: ImagePage },
  format: { question: 'Which format do you prefer to edit?', hints: [CHOOSE], Body: FormatPage },
  review: { question: 'Nothing has been written yet. Is this right?', hints: [['←→', 'choose']], Body: ReviewPage },
};

export function WizardView({ wizard, size }: { readonly wizard: Wizard; readonly size: Size }): ReactNode {
  const state = useStore(wizard.store);
  const { question, hints, Body } = PAGE_VIEWS[state.page];
  const width = Math.min(size.columns, LARGEST.width);
  const height = Math.min(size.rows - 1, LARGEST.height);
  const rect = { left: (size.columns - width) >> 1, top: (size.rows - 1 - height) >> 1, width, height };
  const inner = innerSize(rect);
  const heading = [stepsLine(state), [], [span(question, 'bold')], []];
  const always: Hint[] = [
    ['enter', state.page === 'review' ? 'do it' : 'next'],
    ['esc', state.page === 'name' ? 'leave' : 'back'],
  ];
  return (
    <>
      <Panel frame={{ rect, colour: 'cyan', title: [span('New project', 'bold')] }}>
        <Lines lines={heading} width={inner.width} />
        <Body state={state} services={wizard.services} width={inner.width} height={inner.height - heading.length} />
      </Panel>
      <Box marginLeft={rect.left} marginTop={rect.top + height}>
        <Lines lines={[hintsLine([...hints, ...always, ['ctrl+c', 'leave']], width)]} width={width} />
      </Box>
    </>
  );
}

function stepsLine(state: WizardState): Line {
  return pagesOf(state).flatMap((page, index) => [
    span(index > 0 ? ' › ' : '', 'dim'),
    page === state.page ? span(`[${page}]`, 'cyan', 'bold') : span(page, 'dim'),
  ]);
}
