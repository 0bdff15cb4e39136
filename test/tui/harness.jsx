import { setImmediate as nextTurn } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { renderToString } from 'ink';
import { render } from 'ink-testing-library';
import { expect, onTestFinished, vi } from 'vitest';
import { App, ScreenView } from '../../src/tui/components/App.tsx';
import { createKeyReader } from '../../src/tui/input/keystrokes.ts';
import { createScreen } from '../../src/tui/screen/screen.ts';

export const KEYS = {
  enter: '\r',
  esc: '\x1b',
  tab: '\t',
  shiftTab: '\x1b[Z',
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  home: '\x1b[H',
  end: '\x1b[F',
  pageUp: '\x1b[5~',
  pageDown: '\x1b[6~',
  backspace: '\x7f',
  ctrlC: '\x03',
  ctrlL: '\x0c',
  ctrlU: '\x15',
};

export function machine(name, facts = {}) {
  const defaults = { state: 'running', memory: 1024, cpus: 1, ips: [], subnets: [], ports: [], needsReload: [] };
  return { name, ...defaults, isRemoved: false, ...facts };
}

export function locationOf(name) {
  return { name, dir: `/labs/${name}` };
}

/**
 * The screen over labs that are plain data: `labs` maps a project's name to its status, and a test may change it. Each
 * operation waits in `tasks` until the test finishes or fails it. Drawing is most of the cost, so Ink draws only the
 * frames that a test looks at, unless `isLive` has it read the keys and keep every frame in `frames`.
 */
export async function openScreen(labs, { size = { columns: 80, rows: 24 }, keys = {}, at, isLive, ...overrides } = {}) {
  const tasks = [];
  const services = {
    mainDir: '/labs',
    listProjects: () => Object.keys(labs).map(locationOf),
    listRecordedLabs: async () => [],
    status: vi.fn(async ({ name, dir }) => {
      return { project: name, path: dir, isOrphan: false, machines: [], snapshots: [], ...labs[name] };
    }),
    perform: ({ name }, task, { emit, signal }, ask) =>
      new Promise((finish, fail) => {
        signal.addEventListener('abort', () => fail(signal.reason));
        tasks.push({ lab: name, task, emit, signal, ask, finish, fail });
      }),
    sshProgram: async (_location, name) => ({ file: 'ssh', args: [name] }),
    readConfig: async () => ({ texts: new Map(), files: [] }),
    checkConfig: async () => [],
    ...overrides,
  };
  const host = { handOver: vi.fn(async () => 0), repaint: vi.fn(), printLater: vi.fn(), quit: vi.fn() };
  const screen = createScreen(services, host, { size, keys, project: at && locationOf(at) });
  const ink = isLive ? render(<App screen={screen} />) : undefined;
  const type = ink?.stdin.write ?? createKeyReader(screen.press);
  let drawn = {};
  const draw = () => {
    const state = screen.store.get();
    const page = state.wizard?.store.get();
    if (drawn.state !== state || drawn.page !== page) {
      drawn = { state, page, text: renderToString(<ScreenView state={state} />, state.size) };
    }
    return drawn.text;
  };
  const stopWatching = screen.watch();
  onTestFinished(() => {
    for (const { finish } of tasks) finish();
    stopWatching();
    ink?.unmount();
  });
  const settle = async () => {
    for (let turn = 0; turn < 6; turn++) await nextTurn();
  };
  const frame = () => stripVTControlCharacters(ink ? ink.lastFrame() : draw());
  await settle();
  return {
    screen,
    services,
    host,
    tasks,
    frames: ink?.frames,
    frame,
    settle,
    /** The first row that holds the text. */
    row: (text) =>
      frame()
        .split('\n')
        .find((row) => row.includes(text)),
    /** The rows that have a cursor, from the cursor to the first wide gap. */
    cursors: () => [...frame().matchAll(/│ › (\S+(?: \S+)*)/g)].map((match) => match[1]),
    press: async (...inputs) => {
      for (const input of inputs) {
        type(input);
        await settle();
      }
    },
    shows: (text) => vi.waitFor(() => expect(frame()).toMatch(text), { timeout: 30_000, interval: 20 }),
    /** Reads the labs again, as the next poll would. */
    poll: async () => {
      await screen.refresh();
      await settle();
    },
  };
}
