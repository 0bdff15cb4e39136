import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { loadProject } from '../../src/project/load.ts';
import { readSettings } from '../../src/project/settings.ts';
import { openWizard } from '../../src/tui/screen/commands.ts';
import { createWizardServices } from '../../src/tui/wizard/services.ts';
import { sandbox } from '../support/sandbox.js';
import { KEYS, openScreen } from './harness.jsx';

const { enter, esc, down, right, ctrlU } = KEYS;
const WIDGETS = `# Every kind of question.
params:
  count: {default: 2, prompt: How many, type: integer}
  ratio: 0.5
  tls: {default: false, prompt: Use TLS}
  size: {default: small, choices: [small, large]}
  tags: {default: [a], type: list}
  owner: {prompt: Owner}
  token: {secret: true}
machines:
  node: {box: debian/13, instances: "{{ params.count }}"}
`;
const IMAGES = [
  { name: 'local/debian', description: 'built here', isCached: true },
  { name: 'debian/13', description: 'Debian 13', isCached: false },
  { name: 'rocky/9', description: 'Rocky Linux 9', isCached: false },
];

let box;
let mainDir;
beforeEach(() => {
  box = sandbox({ 'widgets.yaml': WIDGETS, 'broken.yaml': 'params: [' });
  mainDir = join(box.root, 'main');
  vi.stubEnv('EPHMAN_HOME', box.env.EPHMAN_HOME);
});

// The templates and the writing of projects are real. Only the images, and the labs behind the screen, are not.
async function open(preset, { isLive, ...changes } = {}) {
  const wizard = async () => ({ ...createWizardServices(mainDir), listImages: () => IMAGES, ...changes });
  const listProjects = () => projects().map((name) => ({ name, dir: join(mainDir, name) }));
  const ui = await openScreen({}, { wizard, listProjects, isLive });
  if (preset) await openWizard(ui.screen, preset);
  const closed = () => vi.waitFor(() => expect(ui.host.printLater).toHaveBeenCalled(), 30_000);
  return { ...ui, closed, printed: () => ui.host.printLater.mock.calls.join() };
}

const projects = () => (existsSync(mainDir) ? readdirSync(mainDir) : []);
const planOf = async (name) => (await loadProject({ name, dir: join(mainDir, name) }, { isLooking: true })).plan;

test('takes a newcomer from the empty screen to a starting lab with a name and Enter, typed ahead', async () => {
  const { press, closed, shows, tasks, printed } = await open();
  await press(`ndemo${enter.repeat(6)}`);
  await closed();
  await shows(/Machines of demo.*▸ up/);
  expect(tasks.map(({ lab, task }) => [lab, task])).toEqual([['demo', { verb: 'up' }]]);
  expect(printed()).toContain('  ephman init -n demo -t basic-machines\n');
});

test('checks the name as it is typed', async () => {
  box.write({ '../main/taken/Vagrantfile': '' });
  const { press, shows, frame } = await open({});
  await press(enter);
  await shows('Type a name first.');
  await press('taken', enter);
  await shows('"taken" already exists');
  await press(ctrlU, '../up', enter);
  expect(frame()).toMatch(/\[name\][\s\S]*✗/);
  await press(ctrlU, 'fine');
  await shows(/Its files will be in\s+\S*main\/fine/);
});

test('goes through every page, and prints a command that makes the same project', async () => {
  const { press, shows, closed, printed, tasks } = await open({ template: 'pg' }, { missingTools: () => ['ssh'] });
  await press('class', enter, down);
  await shows(/› pg-repli +A PostgreSQL primary[\s\S]*MACHINE +ADDRESS[\s\S]*192\.168\.58\./);
  await press(enter);
  await shows(/› Number of standbys +│\n│ +2 /);
  await press(right, enter);
  await shows(/local\/debian +✓ cached[\s\S]*› debian\/13 +Debian 13/);
  await press(down, enter, down);
  await shows(/› TOML[\s\S]*\[machines.db\]/);
  await press(enter);
  await shows(/55434→5432[\s\S]*Files +vagrant.toml[\s\S]*Memory +\d.* of this host's[\s\S]*missing: ssh/);
  expect(projects()).toEqual([]);
  await press(right, enter);
  await closed();
  const plan = await planOf('class');
  expect(plan.machines.map(({ box }) => box)).toEqual(Array(4).fill('rocky/9'));
  expect(printed()).toContain('ephman init -n class -t pg-repli --format toml -p box=rocky/9 -p standbys=3\n');
  expect(tasks).toEqual([]);
  expect(readSettings().wizard).toEqual({ template: 'pg-repli', box: 'rocky/9', format: 'toml' });
});

test('starts from the last choices, and keeps a typed password off the screen and out of the command', async () => {
  const lastChoices = { template: 'pg', box: 'local/debian', format: 'toml' };
  const { press, shows, closed, printed, frames } = await open({}, { lastChoices, isLive: true });
  await press('db', enter, enter);
  await shows('made up for you, if left empty');
  await press(down, down, down, down, 'hunter2', enter.repeat(4));
  await closed();
  expect(printed()).toContain('ephman init -n db -t pg --format toml -p box=local/debian\n');
  expect((await planOf('db')).params.password).toBe('hunter2');
  expect(frames.join()).not.toContain('hunter2');
});

test('has a widget for each type, and stays on the page while an answer is wrong', async () => {
  const template = join(box.dir, 'widgets.yaml');
  const { press, shows, closed, frame, printed } = await open({ template, params: ['ratio=1.5', 'extra=1'] });
  await press('lab', enter, enter, 'x', enter);
  await shows(/name › template › \[parameters\] › review[\s\S]*2x +✗ must be a whole number/);
  await press(KEYS.backspace, KEYS.left, down, down, ' ', KEYS.tab, right);
  await shows(/1\.5[\s\S]*● yes +○ no[\s\S]*○ small +● large/);
  await press(down, ctrlU, '[x, y]', enter);
  await shows(/› Owner[\s\S]*needs a value/);
  expect(frame()).not.toContain('token');
  await press("O'Neil $HOME", enter, enter);
  await closed();
  const expected = { count: 1, ratio: 1.5, tls: true, size: 'large', tags: ['x', 'y'], owner: "O'Neil $HOME" };
  expect((await planOf('lab')).params).toMatchObject(expected);
  expect(printed()).toContain(`-p 'tags=[x, y]' -p 'owner=O'\\''Neil $HOME' -p extra=1`);
});

test('goes back on Esc with the answers kept, and leaves nothing behind on Ctrl-C', async () => {
  const { press, shows, host } = await open({}, { hostMemory: 2 ** 30 });
  await press('demo', enter, enter, ctrlU, '4G', enter, enter, enter);
  await shows("✗ 4 GB of this host's 1 GB: too much");
  await press(esc, esc, esc, esc, down, KEYS.up, esc);
  await shows(/\[name\][\s\S]*› demo/);
  await press(enter, enter);
  await shows(/Memory.*│\n│ +4G/);
  await press(KEYS.ctrlC);
  await shows('There is no project');
  expect([projects(), readSettings().wizard, host.printLater.mock.calls]).toEqual([[], {}, []]);
});

test('shows what the configuration makes of a bad answer, and does not create it', async () => {
  const { press, shows } = await open({});
  await press('demo', enter, enter, ctrlU, '-5', enter.repeat(4));
  await shows(/error: .*memory[\s\S]*Esc goes back/);
  expect(projects()).toEqual([]);
});

test('does not let a broken template be chosen', async () => {
  const { press, shows } = await open({ template: join(box.dir, 'broken.yaml') });
  await press('demo', enter, enter);
  await shows(/\[template\][\s\S]*broken.yaml:1/);
});

test('stays open when the project cannot be written', async () => {
  const { press, shows } = await open({});
  await press('demo', enter.repeat(5));
  await shows('Create and start');
  box.write({ '../main/demo/notes': 'mine' });
  await press(enter);
  await shows(/already exists[\s\S]*Create and start/);
  expect(box.read('../main/demo/notes')).toBe('mine');
});
