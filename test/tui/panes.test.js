import { stripVTControlCharacters } from 'node:util';
import stringWidth from 'string-width';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { firstFrame } from '../../src/tui/panes/panes.ts';
import { KEYS, locationOf, machine, openScreen } from './harness.jsx';

const port = (host, guest, protocol = 'tcp') => ({ host, guest, protocol, hostIp: '127.0.0.1' });
const many = (count, make) => Array.from({ length: count }, (_, index) => make(String(index + 1).padStart(3, '0')));
const sample = () => ({
  class: {
    engine: 'qemu',
    machines: [
      machine('pg1', { ips: ['192.168.58.11'], ports: [port(55431, 5432)], startedAt: Date.now() - 330_000 }),
      machine('pg2', { ips: ['192.168.58.12'], state: 'stopped', memory: 512 }),
    ],
  },
  old: { problem: 'vagrant.yaml:3:5: error: machines.db.memory: expected a size\n  hint: Write 2G.' },
  web: { machines: [machine('web1', { state: 'not_created' })] },
});

function controlClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  return (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
}

test('draws the projects, the machines, the details and the keys at 80×24', async () => {
  const { frame } = await openScreen(sample(), { at: 'class' });
  const rows = frame().split('\n');
  expect(rows).toHaveLength(24);
  expect([...rows.slice(0, 12), ...rows.slice(-2)].join('\n')).toMatchInlineSnapshot(`
    "╭─ Projects ───────────────────────────────────────────────────────────────────╮
    │ › class  ● 1/2            /labs/class                                        │
    │   old    ○ 0/0  ✗ broken  /labs/old                                          │
    │   web    ○ 0/1            /labs/web                                          │
    ╰──────────────────────────────────────────────────────────────────────────────╯
    ╭─ Machines of class ─────────────────────────────────────────────────── qemu ─╮
    │   NAME  STATE      ADDRESS        PORTS       MEMORY   CPU  UP               │
    │ › pg1   ● running  192.168.58.11  55431→5432    1 GB     -  5m               │
    │   pg2   ○ stopped  192.168.58.12              512 MB                         │
    ╰──────────────────────────────────────────────────────────────────────────────╯
    ╭─ [1 log]  2 console  3 config  4 network  5 snapshots ──────── all machines ─╮
    │ This lab has no machines yet. Press U to bring them all up.                  │
    ╰──────────────────────────────────────────────────────────────────────────────╯
     u up  U up all  s ssh  h halt  d destroy  tab pane  r reload  ? help  q quit"
  `);
});

test('puts the projects at the side of a large window, and follows its size', async () => {
  const { frame, screen, settle } = await openScreen(sample(), { size: { columns: 160, rows: 50 } });
  const shape = () => [frame().split('\n').length, stringWidth(frame().split('\n')[0])];
  expect(frame().split('\n')[0]).toMatch(/Projects.*Machines of class/);
  expect(shape()).toEqual([50, 160]);
  screen.store.set({ size: { columns: 60, rows: 14 } });
  await settle();
  expect(shape()).toEqual([14, 60]);
  screen.store.set({ size: { columns: 39, rows: 14 } });
  await settle();
  expect(frame()).toMatch(/at least\s40×12/);
});

test.each([
  [40, 12],
  [80, 24],
  [160, 50],
])(
  'at %i×%i the first frame is what Ink draws, and wide characters keep the borders in line',
  async (columns, rows) => {
    const labs = {
      数据库: { machines: [machine('日本語のとても長い名前の機械です'), machine('é')], problem: '坏了 '.repeat(80) },
    };
    const { frame, screen } = await openScreen(labs, { size: { columns, rows } });
    expect(stripVTControlCharacters(firstFrame(screen.store.get()))).toBe(frame());
    const widths = frame()
      .split('\n')
      .slice(0, -1)
      .map((row) => stringWidth(row));
    expect(widths).toEqual(Array(rows - 1).fill(columns));
  },
);

test('tells someone with no project how to make one', async () => {
  const { frame, press } = await openScreen({});
  expect(frame()).toMatch(/There is no project in \/labs yet[\s\S]*Press n to create one/);
  await press('u');
  expect(frame()).toContain('No project is selected. Press n');
});

test.each([
  [{}, '● running'],
  [{ state: 'stopped' }, '○ stopped'],
  [{ state: 'suspended' }, '◐ suspended'],
  [{ state: 'not_created' }, '◌ not created'],
  [{ state: 'unknown', reason: 'kvm2 does not answer' }, /\? unknown.*kvm2 does not answer/],
  [{ fault: 'cut' }, '╳ cut off'],
  [{ state: 'stopped', fault: 'crashed' }, '✗ crashed'],
  [{ isFrozen: true }, '* frozen'],
  [{ unreachable: ['web'] }, 'cannot reach web'],
  [{ host: 'rack2' }, 'rack2'],
  [{ isRemoved: true }, 'removed from the configuration'],
  [{ needsReload: ['memory', 'cpus'] }, 'needs reload: memory, cpus'],
  [{ ports: [port(5353, 53, 'udp')] }, '5353→53/udp'],
])('shows a machine with %j', async (facts, text) => {
  const { row } = await openScreen({ lab: { machines: [machine('db', facts)] } });
  expect(row('› db')).toMatch(text);
});

test('marks broken, orphaned and busy labs, and lists other environments', async () => {
  const busy = { pid: 4242, command: 'up', since: Date.now() };
  const labs = { ...sample(), gone: { isOrphan: true, machines: [machine('db')] }, web: { busy } };
  const { row, frame, press } = await openScreen(labs, {
    size: { columns: 160, rows: 30 },
    listProjects: () => ['class', 'old', 'web'].map(locationOf),
    listRecordedLabs: async () => [locationOf('gone'), locationOf('class'), { ...locationOf('class'), env: 'test' }],
  });
  expect([row('gone '), row('old '), row('web ')].join()).toMatch(/\? orphan.*✗ broken.*▸ busy/);
  expect(frame().match(/[›│] +class( \(test\))? /g)).toHaveLength(2);
  await press('jj');
  expect(frame()).toMatch(/\/labs\/gone is gone[\s\S]*D destroys them/);
  await press('j');
  expect(frame()).toMatch(/Broken.*e edits[\s\S]*vagrant.yaml:3:5[\s\S]*hint: Write 2G/);
  await press('j');
  expect(row('Machines of web')).toContain('up (process 4242)');
});

describe('long lists', () => {
  test('scrolls through 200 projects, and reads only those on show', async () => {
    const { cursors, press, frame, services } = await openScreen(Object.fromEntries(many(200, (n) => [`lab${n}`, {}])));
    expect(new Set(services.status.mock.calls.map(([{ name }]) => name)).size).toBeLessThan(10);
    await press('G');
    expect([cursors(), frame()]).toEqual([['lab200'], expect.stringMatching(/lab200 +○ 0\/0[\s\S]*200 of 200/)]);
    await press(KEYS.pageUp);
    expect(cursors()).toEqual(['lab194']);
    await press('g', KEYS.pageDown);
    expect(cursors()).toEqual(['lab007']);
  });

  test('scrolls through 200 machines', async () => {
    const { cursors, press, frame } = await openScreen({ big: { machines: many(200, (n) => machine(`node${n}`)) } });
    await press(KEYS.end, 'kkk');
    expect([cursors(), frame()]).toEqual([['big', 'node197'], expect.stringContaining('197 of 200')]);
    await press(KEYS.home);
    expect(cursors()).toEqual(['big', 'node001']);
  });
});

describe('changes made elsewhere', () => {
  test('show by themselves', async () => {
    const labs = sample();
    const { shows } = await openScreen(labs);
    labs.class.machines = [machine('pg1', { state: 'stopped' })];
    labs.added = {};
    await shows(/added[\s\S]*› class[\s\S]*pg1 +○ stopped/);
  });

  test('show while another lab does not answer', async () => {
    const labs = sample();
    const { services, poll, row } = await openScreen(labs);
    const read = services.status.getMockImplementation();
    services.status.mockImplementation((location) =>
      location.name === 'web' ? new Promise(() => {}) : read(location),
    );
    await poll();
    labs.class.machines = [machine('pg1', { state: 'suspended' })];
    await poll();
    expect(row('pg1')).toContain('suspended');
  });

  test('move the processor load and the uptime, while an idle guest draws nothing', async () => {
    const advance = controlClock();
    const db = machine('db', { cpuSeconds: 10, startedAt: Date.now() });
    const { poll, row, frames } = await openScreen({ lab: { machines: [db] } }, { isLive: true });
    const spend = async (seconds, cpuSeconds) => {
      advance(seconds * 1000);
      db.cpuSeconds += cpuSeconds;
      await poll();
    };
    await spend(4, 3);
    expect(row('› db')).toMatch(/75% +<1m/);
    await spend(4, 0.08);
    expect(row('› db')).toMatch(/ 2% +<1m/);
    const drawn = frames.length;
    for (const cpuSeconds of [0.04, 0.2, 0.12, 0]) await spend(4, cpuSeconds);
    expect(frames).toHaveLength(drawn);
    await spend(60, 1);
    expect(row('› db')).toMatch(/ 2% +1m/);
  });
});
