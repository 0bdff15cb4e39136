import { Writable } from 'node:stream';
import { type Instance, render } from 'ink';
import { App } from './components/App.tsx';
import type { Screen } from './screen/screen.ts';
import type { Terminal } from './terminal.ts';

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
