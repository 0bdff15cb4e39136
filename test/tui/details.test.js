import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { sandbox } from '../support/sandbox.js';
import { KEYS, machine, openScreen } from './harness.jsx';

const logOf = (count) =>
  Array.from({ length: count }, (_, index) => `12:00:00 ${index % 2 ? 'web' : 'db'}: line ${index + 1}.\n`).join('');

async function open(files, options) {
  const { dir, write } = sandbox(files);
  const net = (host) => ({ ips: [`10.1.1.${host}`], subnets: ['10.1.1.0/24'] });
  const ports = [{ host: 8080, guest: 80, protocol: 'tcp', hostIp: '127.0.0.1' }];
  const lab = {
    operationLog: join(dir, 'log'),
    snapshots: [{ name: 'fresh', savedAt: new Date(2030, 0, 2, 3, 4).getTime(), machines: ['db', 'web'] }],
    machines: [
      machine('db', { ...net(1), consoleLog: join(dir, 'db.console') }),
      machine('web', { ...net(2), consoleLog: join(dir, 'web.console'), ports, fault: 'cut' }),
    ],
  };
  const ui = await openScreen({ lab }, options);
  const lineNumbers = () => [...ui.frame().matchAll(/line (\d+)\./g)].map((match) => Number(match[1]));
  return { ...ui, dir, write, lineNumbers };
}

test('follows the log, holds still when scrolled back, and follows again from the end', async () => {
  const { press, poll, lineNumbers, dir, frame } = await open({ log: logOf(100) });
  const append = (number) => appendFileSync(join(dir, 'log'), `12:00:01 line ${number}.\n`);
  append(101);
  await poll();
  expect(lineNumbers().at(-1)).toBe(101);
  await press(KEYS.tab, 'kk');
  append(102);
  await poll();
  expect([lineNumbers().at(-1), frame()]).toEqual([99, expect.stringContaining('paused, G follows')]);
  await press('g', KEYS.pageDown);
  expect(lineNumbers()[0]).toBe(13);
  await press('G');
  await poll();
  expect(lineNumbers().at(-1)).toBe(102);
});

test('searches the log, and narrows it to the selected machine', async () => {
  const { press, lineNumbers, frame } = await open({ log: `${logOf(30)}12:00:02 ok: [web] line 31.\n` });
  await press('j', 'm');
  expect([lineNumbers().slice(-3), frame()]).toEqual([[28, 30, 31], expect.stringContaining('web only')]);
  await press('m', KEYS.tab, '/', 'DB: line 1', KEYS.enter);
  expect(lineNumbers()).toEqual([1, 11, 13, 15, 17, 19]);
  await press('/', '[');
  expect(frame()).toContain('No line matches.');
  await press(KEYS.esc);
  expect(lineNumbers().at(-1)).toBe(31);
});

test('keeps only the end of a huge log, and of a huge line', async () => {
  const { press, lineNumbers, frame } = await open({ log: logOf(100_000), 'db.console': 'x'.repeat(5_000_000) });
  await press(KEYS.tab, 'g');
  expect([lineNumbers()[0], frame()]).toEqual([98_001, expect.stringContaining('of 2000')]);
  await press('2');
  expect(frame()).toContain('of 27');
});

test("shows the selected machine's console, with nothing that could drive the terminal", async () => {
  const wild = '\x1b[2J\x1b]0;title\x07[\x1b[32m OK \x1b[0m] Started\x07\x9b2J\r\n10%\r100%\r\n';
  const { press, frame, frames } = await open({ 'db.console': wild, 'web.console': 'web login:' }, { isLive: true });
  await press('2');
  expect(frame()).toMatch(/│ \[ OK \] Started +│\n│ 100% +│/);
  for (const code of ['\x07', '\x9b', '[2J', 'title']) expect(frames.at(-1)).not.toContain(code);
  await press('j');
  expect(frame()).toContain('web login:');
});

test('shows the configuration, and reads it again only when a file changes', async () => {
  const readConfig = vi.fn();
  const { press, poll, frame, dir, write } = await open({ 'vagrant.yaml': 'a' }, { readConfig });
  const view = (value) => ({
    texts: new Map([['/labs/lab/defaults.yaml', `db:\r\n  memory: ${value} # ample\n`]]),
    files: [join(dir, 'vagrant.yaml')],
  });
  readConfig.mockResolvedValue(view('1024'));
  await press('3');
  await poll();
  expect(frame()).toMatch(/│ defaults.yaml +│\n│ 1 {2}db: +│\n│ 2 {4}memory: 1024 # ample/);
  expect(readConfig).toHaveBeenCalledTimes(1);
  readConfig.mockResolvedValue(view('2G'));
  write({ 'vagrant.yaml': 'changed' });
  await poll();
  expect(frame()).toContain('memory: 2G');
});

test('draws the networks', async () => {
  const { press, frame } = await open();
  await press('4', '+');
  const inside = frame()
    .split('\n')
    .slice(1, 10)
    .map((row) => row.slice(2, -1).trimEnd());
  expect(inside.join('\n')).toMatchInlineSnapshot(`
    "10.1.1.0/24
    ┗━━━┯━━━━━━━━━━━━━━━━━━━┯━━━━━━━━━━━━━━━━
      ┌─┴───────────────┐ ┌─╳───────────────┐
      │ db              │ │ web             │
      │ 10.1.1.1        │ │ 10.1.1.2        │
      │ ● running       │ │ ╳ cut off       │
      └─────────────────┘ └─────────────────┘
    This host
    └─ 127.0.0.1:8080 ──▸ web:80/tcp"
  `);
});

test('lists the snapshots, with their keys', async () => {
  const { press, frame } = await open();
  await press('5');
  expect(frame()).toMatch(/fresh +2030-01-02 03:04 +db, web[\s\S]*T take {2}B go back {2}W delete {2}F reset/);
});

test('steps through the tabs, and zooms', async () => {
  const { press, frame } = await open();
  const tabs = [];
  for (const key of ']]][1[') {
    await press(key);
    tabs.push(/\[\d (\w+)\]/.exec(frame())[1]);
  }
  expect(tabs).toEqual(['console', 'config', 'network', 'config', 'log', 'snapshots']);
  await press('+');
  expect(frame()).not.toContain('Machines');
  await press(KEYS.esc);
  expect(frame()).toContain('Machines');
});
