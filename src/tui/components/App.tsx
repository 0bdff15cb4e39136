import { Writable } from 'node:stream';
import { Box, type Instance, render, Text, useStdin } from 'ink';
import { type ReactNode, useLayoutEffect, useSyncExternalStore } from 'react';
import { createKeyReader, type Keystroke } from '../input/keystrokes.ts';
import { dialogPane } from '../panes/dialog.ts';
import { footerLine } from '../panes/footer.ts';
import type { Pane } from '../panes/frame.ts';
import { panesOf } from '../panes/panes.ts';
import type { Screen } from '../screen/screen.ts';
import type { ScreenState } from '../screen/state.ts';
import type { Terminal } from '../terminal.ts';
import { type Line, span, textOf } from '../text/line.ts';
import { Lines, Panel } from './Panel.tsx';
import { WizardView } from './WizardView.tsx';

const LEAST = { columns: 40, rows: 12 };

/**
 * Starts Ink. In its `debug` mode Ink writes each frame whole and moves no cursor, so the terminal module can draw just
 * the rows that changed. Ink's own drawing erases the scrollback at full height, and shows nothing where CI is set.
 */
export function mount(screen: Screen, terminal: Terminal): Instance {
  const frames = new Writable({
    decodeStrings: false,
    write: (frame: string, _encoding, done) => {
      if (frame) terminal.paint(frame);
      done();
    },
  });
  const stdout = Object.defineProperty(frames, 'columns', { get: () => terminal.size().columns }) as NodeJS.WriteStream;
  return render(<App screen={screen} />, { stdout, debug: true, exitOnCtrlC: false, patchConsole: false });
}

export function App({ screen }: { readonly screen: Screen }): ReactNode {
  const state = useSyncExternalStore(screen.store.subscribe, screen.store.get);
  // One listener for the whole life of the screen, so that no key falls between two pages.
  useKeystrokes(screen.press);
  return <ScreenView state={state} />;
}

export function ScreenView({ state }: { readonly state: ScreenState }): ReactNode {
  const { columns, rows } = state.size;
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
  const { columns, rows } = state.size;
  const panes = dialog ? [...panesOf(state).map(dimmed), dialogPane(dialog, state.size)] : panesOf(state);
  return (
    <>
      {panes.map((pane, index) => (
        <Panel key={index} pane={pane} />
      ))}
      {!dialog && <Lines lines={[footerLine(state)]} left={0} top={rows - 1} width={columns} />}
    </>
  );
}

function dimmed({ rect, title, lines }: Pane): Pane {
  const dim = (line: Line): Line => [span(textOf(line), 'dim')];
  return { rect, title: dim(title), lines: lines.map(dim) };
}

/** Reads the keyboard while the component is mounted. The terminal must already be in raw mode. */
function useKeystrokes(onKeystroke: (keystroke: Keystroke) => void): void {
  const { stdin } = useStdin();
  useLayoutEffect(() => {
    const read = createKeyReader(onKeystroke);
    stdin.setEncoding('utf8');
    stdin.on('data', read).resume();
    // Without the pause, Node would go on reading the keys that are meant for the next program.
    return () => void stdin.off('data', read).pause();
  }, [stdin, onKeystroke]);
}
