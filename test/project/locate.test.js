import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { listProjects } from '../../src/project/list.ts';
import { findProject, locateProject } from '../../src/project/locate.ts';
import { mainDirectory, saveSettings } from '../../src/project/settings.ts';
import { home, writeTree } from './support.js';

const ORIGINAL = 'EM_VERSION = "0.2-dev"\n';

test.each([
  ['vagrant.yaml', ''],
  ['VAGRANT.YML', ''],
  ['vagrant.toml', 'not even [ toml'],
  ['.ephman/manifest.json', ''],
  ['.ephman/lab.json', ''],
  ['Vagrantfile', ORIGINAL],
])('%s marks a project, also from a folder inside it', (name, content) => {
  const { dir, enter } = home({ [name]: content, 'a/b/c': '' });
  enter('a/b');
  expect(locateProject()).toEqual({ name: 'project', dir });
});

test.each([
  ['config.yaml', 'theme: dark'],
  ['.ephman/config/settings.json', '{}'],
])('%s alone does not', (name, content) => {
  home({ [name]: content });
  expect(findProject()).toBeUndefined();
  expect(() => locateProject()).toThrow(/no project at or above/);
});

test("a Vagrantfile of the user's own is a project's main file", () => {
  const { dir } = home({ Vagrantfile: 'Vagrant.configure(2)' });
  expect(locateProject()).toEqual({ name: 'project', dir, file: join(dir, 'Vagrantfile') });
});

test("radp's config folder is one lab from above, from inside and by its variable", () => {
  const { dir, enter } = home({ 'config/config.yaml': 'radp: {}' });
  const expected = { name: 'project', dir: join(dir, 'config'), file: join(dir, 'config/config.yaml') };
  expect(locateProject()).toEqual(expected);
  enter('config');
  expect(locateProject()).toEqual(expected);
  enter('..');
  vi.stubEnv('RADP_VAGRANT_CONFIG_DIR', 'project/config');
  expect(locateProject()).toEqual(expected);
});

test('-n wins over -c, that over EM_VAGRANT_CONF, and that over the working directory', () => {
  const { mainDir } = home({ 'vagrant.yaml': '', 'c/lab.toml': '', 'variable/vagrant.yaml': '' });
  writeTree(mainDir, { 'named/Vagrantfile': '' });
  vi.stubEnv('EM_VAGRANT_CONF', 'variable/vagrant.yaml');
  const names = [{ name: 'named', config: 'c/lab.toml' }, { config: 'c/lab.toml' }, {}].map(
    (c) => locateProject(c).name,
  );
  expect(names).toEqual(['named', 'c', 'variable']);
});

test('EM_VAGRANT_CONF chooses the file of the project that one is in', () => {
  const { dir } = home({ Vagrantfile: ORIGINAL, 'config-templates/pg/a.yaml': '' });
  vi.stubEnv('EM_VAGRANT_CONF', 'config-templates/pg/a.yaml');
  expect(locateProject()).toEqual({ name: 'project', dir, file: join(dir, 'config-templates/pg/a.yaml') });
  vi.stubEnv('EM_VAGRANT_CONF', 'gone.yaml');
  expect(() => locateProject()).toThrow(/gone.yaml does not exist/);
});

test.each([{ name: '..' }, { name: '../project' }, { name: '/etc' }, { name: '' }, { env: '../x' }, { env: '-x' }])(
  '%j cannot leave its directory',
  (choice) => {
    home({ 'vagrant.yaml': '' });
    expect(() => locateProject({ dir: '.', ...choice })).toThrow(/is not an? (project|environment) name/);
  },
);

test('an unknown name gets a suggestion', () => {
  writeTree(home().mainDir, { 'class/Vagrantfile': '' });
  expect(() => locateProject({ name: 'clas' })).toThrow(expect.objectContaining({ hint: 'Did you mean "class"?' }));
});

test('the main directory is -d, else EM_MAIN_DIR, else the setting, else ~/ephemeral-machines', async () => {
  const { dir, env, mainDir } = home();
  expect(mainDirectory()).toBe(mainDir);
  await saveSettings({ mainDir: '~/labs' });
  expect(mainDirectory()).toBe(join(env.HOME, 'labs'));
  vi.stubEnv('EM_MAIN_DIR', '/variable');
  expect([mainDirectory(), mainDirectory('option')]).toEqual(['/variable', join(dir, 'option')]);
});

test('the list has every project, broken ones too, and nothing else', () => {
  const { mainDir } = home();
  writeTree(mainDir, {
    'broken/.ephman/manifest.json': '{',
    'foreign/Vagrantfile': '',
    'old/Vagrantfile': ORIGINAL,
    '.hidden/Vagrantfile': '',
    'notes/todo': '',
    file: '',
  });
  expect(listProjects(mainDir)).toEqual([
    { name: 'broken', path: join(mainDir, 'broken'), version: null, problem: expect.stringContaining('is damaged') },
    { name: 'foreign', path: join(mainDir, 'foreign'), version: null },
    { name: 'old', path: join(mainDir, 'old'), version: '0.2-dev' },
  ]);
});
