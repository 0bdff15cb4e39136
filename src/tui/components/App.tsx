import { Box, Text } from 'ink';
import type { ReactNode } from 'react';
import { footerLine } from '../panes/footer.ts';
import { innerSize, type Pane } from '../panes/frame.ts';
import { panesOf } from '../panes/panes.ts';
import type { Screen } from '../screen/screen.ts';
import type { ScreenState } from '../screen/state.ts';
import { type Line, span, textOf } from '../text/line.ts';
import { DialogBox } from './DialogBox.tsx';
import { Lines } from './Lines.tsx';
import { Panel } from './Panel.tsx';
import { useKeystrokes } from './use-keystrokes.ts';
import { useStore } from './use-store.ts';
import { WizardView } from './WizardView.tsx';

const LEAST = { columns: 40, rows: 12 };

export function App({ screen }: { readonly screen: Screen }): ReactNode {
  const state = useStore(screen.store);
  const { columns, rows } = state.size;
  // One listener for the whole life of the screen, so that no key falls between two pages.
  useKeystrokes(screen.press);
  if (columns < LEAST.columns || rows < LEAST.rows) {
    return <Text>{`ephman needs a window of at least ${LEAST.columns}×${LEAST.rows}.`}</Text>;
  }
  return (
    <Box width={columns} height={rows} flexDirection="column">
      {state.wizard ? <WizardView wizard={state.wizard} size={state.size} /> : <LiveView state={state} />}
    </Box>
  );
}

function LiveView({ state }: { readonly state: ScreenState }): ReactNode {
  const [dialog] = state.dialogs;
  const panes = dialog ? panesOf(state).map(dimmed) : panesOf(state);
  return (
    <>
      {panes.map((pane) => (
        <Panel key={`${pane.rect.left} ${pane.rect.top}`} frame={pane}>
          <Lines lines={pane.lines} width={innerSize(pane.rect).width} />
        </Panel>
      ))}
      <Box marginTop={state.size.rows - 1}>
        <Lines lines={dialog ? [] : [footerLine(state)]} width={state.size.columns} />
      </Box>
      {dialog && <DialogBox dialog={dialog} size={state.size} />}
    </>
  );
}

function dimmed({ rect, title, lines }: Pane): Pane {
  const dim = (line: Line): Line => [span(textOf(line), 'dim')];
  return { rect, title: dim(title), lines: lines.map(dim) };
}
