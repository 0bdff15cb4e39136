import { describe, expect, test, vi } from 'vitest';
import { ConfigError, EphmanError } from '../../src/system/errors.ts';
import { sandbox } from '../support/sandbox.js';
import { KEYS, machine, openScreen } from './harness.jsx';

const snapshot = (name, savedAt) => ({ name, savedAt, machines: ['db', 'web'] });
const sample = () => ({
  one: {
    machines: [machine('db'), machine('web', { fault: 'cut' }), machine('spare', { state: 'not_created' })],
    snapshots: [snapshot('fresh', 1000), snapshot('snap1', 2000)],
  },
  two: { machines: [machine('solo', { state: 'not_created' })] },
});
const open = (options) => openScreen(sample(), { at: 'one', ...options });

test.each([
  [['u'], { verb: 'up', machines: ['db'] }],
  [['j', 'h'], { verb: 'halt', machines: ['web'] }],
  [['r'], { verb: 'reload', machines: ['db'] }],
  [['p'], { verb: 'provision', machines: ['db'] }],
  [['z'], { verb: 'suspend', machines: ['db'] }],
  [['d', 'y'], { verb: 'destroy', machines: ['db'] }],
  [['x'], { verb: 'cut', machines: ['db'] }],
  [['j', 'x'], { verb: 'heal', machines: ['web'] }],
  [['!', 'y'], { verb: 'crash', machines: ['db'] }],
  [['|', 'web', KEYS.enter], { verb: 'partition', sides: [['db'], 'web'] }],
  [['~', ' 50ms', KEYS.enter], { verb: 'delay', machines: ['db'], delay: '200ms', jitter: '50ms' }],
  [['%', KEYS.enter], { verb: 'loss', machines: ['db'], loss: '10%' }],
  [['*'], { verb: 'freeze', machines: ['db'] }],
  [['C', KEYS.enter], { verb: 'clone', name: 'one-copy', mainDir: expect.any(String) }],
  [['X'], { verb: 'heal' }],
  [['U'], { verb: 'up' }],
  [['H'], { verb: 'halt' }],
  [['R'], { verb: 'reload' }],
  [['P'], { verb: 'provision' }],
  [['Z'], { verb: 'suspend' }],
  [['D', 'y'], { verb: 'destroy' }],
  [['F', 'y'], { verb: 'reset' }],
  [['T', KEYS.enter], { verb: 'saveSnapshot', snapshot: 'snap2' }],
  [['T', KEYS.ctrlU, 'quiet', KEYS.enter], { verb: 'saveSnapshot', snapshot: 'quiet' }],
  [['B', KEYS.enter, 'y'], { verb: 'restoreSnapshot', snapshot: 'snap1' }],
  [['W', 'j', KEYS.enter, 'y'], { verb: 'deleteSnapshot', snapshot: 'fresh' }],
  [[' ', 'j', ' ', 'u'], { verb: 'up', machines: ['db', 'spare'] }],
  [[' ', ' ', 'k', ' ', 'h'], { verb: 'halt', machines: ['db'] }],
  [[' ', KEYS.esc, 'h'], { verb: 'halt', machines: ['web'] }],
  [[KEYS.left, 'u'], { verb: 'up' }],
  [['/', 'we', KEYS.enter, 'r'], { verb: 'reload', machines: ['web'] }],
  [['?', 'jjj', KEYS.enter], { verb: 'halt', machines: ['db'] }],
  [['jjku'], { verb: 'up', machines: ['web'] }],
])('%j starts %j', async (keys, task) => {
  const { press, tasks } = await open();
  await press(...keys);
  expect(tasks.map(({ lab, task }) => [lab, task])).toEqual([['one', task]]);
});

test.each([
  [['d', 'n'], ''],
  [['d', 'd', KEYS.enter], ''],
  [['D', KEYS.esc], ''],
  [['!', KEYS.ctrlC], ''],
  [['F', 'n'], ''],
  [['B', KEYS.enter, 'n'], ''],
  [['W', KEYS.enter, KEYS.esc], ''],
  [['T', KEYS.esc], ''],
  [['\x1b[200~Dy\x1b[201~'], ''],
  [['G', 'd'], 'There is nothing to destroy.'],
  [['G', 'x'], 'That needs a running machine.'],
  [['G', 's'], 'spare is not running. Press u to start it.'],
  [['/', 'nothing', KEYS.enter, 'd'], 'No machine is selected.'],
  [[KEYS.left, 'j', 'F'], 'two has no fresh snapshot.'],
  [[KEYS.left, 'j', 'B'], 'There is no snapshot. T takes one.'],
  [['c'], 'This screen has started nothing on one.'],
])('%j starts nothing', async (keys, message) => {
  const { press, tasks, frame, screen, host } = await open();
  await press(...keys);
  expect([tasks, screen.store.get().dialogs, host.handOver.mock.calls]).toEqual([[], [], []]);
  expect(frame()).toContain(message);
});

test('destroy names the machines that go', async () => {
  const { press, frame } = await open();
  await press('D');
  expect(frame()).toMatch(/Destroy 2 machines of one\?[\s\S]*│ db, web +│[\s\S]*y destroy {2}n cancel/);
});

describe('moving', () => {
  test.each([
    [[KEYS.down], 'machines', ['one', 'web']],
    [['jj', KEYS.up], 'machines', ['one', 'web']],
    [[KEYS.tab], 'details', ['one', 'db']],
    [[KEYS.right, KEYS.right, 'j'], 'projects', ['two', 'solo']],
    [[KEYS.shiftTab, 'j', KEYS.enter], 'machines', ['two', 'solo']],
    [[KEYS.esc], 'projects', ['one', 'db']],
    [[KEYS.left, '/', 'TW', KEYS.enter, KEYS.esc], 'projects', ['two', 'solo']],
    [['/', 'sp', KEYS.esc], 'machines', ['one', 'spare']],
    [['/', 'b', KEYS.down, KEYS.enter], 'machines', ['one', 'web']],
  ])('%j', async (keys, focus, expected) => {
    const { press, cursors, screen } = await open();
    await press(...keys);
    expect([screen.store.get().focus, cursors()]).toEqual([focus, expected]);
  });

  test('marks do not follow to another project', async () => {
    const { press, frame } = await open();
    await press(' ');
    expect(frame()).toMatch(/✓ db[\s\S]*1 marked/);
    await press(KEYS.left, 'j');
    expect(frame()).not.toContain('marked');
  });
});

describe('operations', () => {
  test('run side by side, one for each lab, with the phase and a bar', async () => {
    const { press, tasks, shows, frame } = await open();
    await press('U', KEYS.left, 'j', 'u', 'h');
    expect(frame()).toContain('two is busy with up.');
    expect(tasks.map(({ lab }) => lab)).toEqual(['one', 'two']);
    tasks[1].emit({ type: 'progress', label: 'downloading debian/13', bytes: 100 << 20, total: 400 << 20 });
    await shows('███░░░░░░░░░ downloading debian/13 25% of 400 MB');
    tasks[1].emit({ type: 'phase', machine: 'solo', phase: 'booting' });
    await shows(/solo +◌ not created .*[█░]{12} booting/);
    expect(frame()).not.toContain('downloading');
    tasks[0].finish();
    await shows('✓ one: up took');
    expect(frame().match(/▸ busy/g)).toHaveLength(1);
  });

  test('leave their warnings on screen', async () => {
    const { press, tasks, shows } = await open();
    await press('h');
    tasks[0].emit({ type: 'warning', machine: 'db', message: 'nothing was brought back' });
    tasks[0].finish();
    await shows(/Warnings of halt db[\s\S]*db: warning: nothing was brought back/);
  });

  test('can be cancelled, which is no failure', async () => {
    const { press, tasks, frame } = await open();
    await press('u');
    expect(frame()).toContain('c cancel');
    await press('c');
    expect(tasks[0].signal.aborted).toBe(true);
    expect(frame()).toContain('one: up db was cancelled');
    expect(frame()).not.toMatch(/failed|busy/);
  });

  test('leave a failure on screen with its hint, however long its evidence, until it is dismissed', async () => {
    const { press, tasks, frame, settle } = await open();
    await press('u');
    const detail = Array.from({ length: 50 }, (_, index) => `console ${index}`).join('\n');
    tasks[0].fail(new EphmanError('db did not come up', { detail, hint: 'Give it more memory.' }));
    await settle();
    await press(KEYS.left, 'j');
    expect(frame()).toMatch(/one .*✗ failed/);
    await press('k');
    expect(frame()).toMatch(/up db failed[\s\S]*db did not come up[\s\S]*console 49[\s\S]*hint: Give it more memory/);
    await press(KEYS.esc);
    expect(frame()).not.toContain('failed');
  });

  test('ask for a secret without showing it, and for a choice', async () => {
    const { press, tasks, frames, frame } = await open({ isLive: true });
    await press('u');
    const secret = tasks[0].ask({ path: 'db.password', prompt: 'Database password', secret: true });
    await press('hunter', '\x1b[200~ 2\x1b[201~');
    expect(frame()).toMatch(/one needs db.password[\s\S]*Database password[\s\S]*› \*{8} /);
    await press(KEYS.enter);
    const size = tasks[0].ask({ path: 'size', prompt: 'Size', secret: false, choices: ['small', 'large'] });
    await press('j', KEYS.enter);
    expect([await secret, await size]).toEqual(['hunter 2', 'large']);
    expect(frames.join()).not.toContain('hunter');
  });

  test('are cancelled when their question is dismissed', async () => {
    const { press, tasks, frame } = await open();
    await press('u');
    const refused = expect(tasks[0].ask({ path: 'a', prompt: 'A', secret: false })).rejects.toThrow(/abort/);
    await press(KEYS.esc);
    await refused;
    expect(frame()).toContain('was cancelled');
  });

  test.each(['q', KEYS.ctrlC])('make %j ask before it quits', async (key) => {
    const { press, host, frame } = await open();
    await press('u', key);
    expect(frame()).toMatch(/Quit during an operation\?[\s\S]*one: up db[\s\S]*keep running/);
    await press('n');
    expect(host.quit).not.toHaveBeenCalled();
    await press(key, 'y');
    expect(host.quit).toHaveBeenCalledWith(0);
  });
});

describe('the terminal', () => {
  test.each(['s', KEYS.enter])('goes to ssh on %j, and what is typed meanwhile is no command', async (key) => {
    const { press, host, tasks, cursors } = await open();
    await press('j', `${key}uptime`);
    expect(host.handOver.mock.calls).toEqual([[{ file: 'ssh', args: ['web'] }, expect.stringContaining('Type exit')]]);
    expect([tasks, cursors()]).toEqual([[], ['one', 'web']]);
  });

  test('is drawn again on Ctrl-L, and left at once on q', async () => {
    const { press, host } = await open();
    await press(KEYS.ctrlL, 'q');
    expect([host.repaint.mock.calls, host.quit.mock.calls]).toEqual([[[]], [[0]]]);
  });

  test('goes to the editor, at the file with the mistake, and the configuration is checked on return', async () => {
    const { dir } = sandbox({ 'vagrant.yaml': '' });
    vi.stubEnv('VISUAL', 'code --wait');
    const checkConfig = vi.fn(async () => [{ message: 'memroy is no key' }]);
    const { press, host, frame } = await openScreen({}, { listProjects: () => [{ name: 'lab', dir }], checkConfig });
    await press('e');
    expect(frame()).toMatch(/warning: memroy is no key[\s\S]*The configuration is valid/);
    checkConfig.mockRejectedValue(new ConfigError([{ source: { file: `${dir}/more.yaml`, line: 2 }, message: 'bad' }]));
    await press('e');
    expect(frame()).toContain('The configuration is not valid');
    expect(host.handOver.mock.calls.map(([{ args }]) => args)).toEqual([
      ['-c', 'code --wait "$1"', 'editor', `${dir}/vagrant.yaml`],
      ['-c', 'code --wait "$1"', 'editor', `${dir}/more.yaml`],
    ]);
  });
});

describe('the keys setting', () => {
  test('changes dispatch, the footer and the help together', async () => {
    const { press, tasks, frame } = await open({ keys: { halt: 'o ctrl+x', previousPane: 'h' } });
    expect(frame()).toContain('o halt');
    await press('?');
    expect(frame()).toMatch(/o ctrl\+x +halt: shut down/);
    await press('?', 'h', '\x18');
    expect(tasks.map(({ task }) => task)).toEqual([{ verb: 'halt' }]);
  });

  test('is ignored, with the reason, where it is wrong', async () => {
    const { frame } = await open({ keys: { hlat: 'o' }, size: { columns: 100, rows: 24 } });
    expect(frame()).toMatch(/"hlat" is not an action. Did you mean "halt"\?[\s\S]*h halt/);
  });
});
