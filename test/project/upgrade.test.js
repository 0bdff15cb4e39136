import { copyFileSync, existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../src/project/file-set.ts';
import { writeManifest } from '../../src/project/layout.ts';
import { originalManifest, upgradeProject } from '../../src/project/upgrade.ts';
import { compat, hasCompat } from '../support/sandbox.js';
import { home, readTree, writeTree } from './support.js';

const hashesOf = (files) => Object.fromEntries(Object.entries(files).map(([path, text]) => [path, sha256(text)]));

function releaseOf(version, files) {
  const entry = ([path, text]) => ({ path, content: Buffer.from(text), mode: 0o644, hash: sha256(text) });
  return { version, files: Object.entries(files).map(entry) };
}

/** A project that was installed with `files` and then given `edits`. */
function installed(files, edits = {}, manifest = { version: '1.0.0' }) {
  const { dir } = home({ '.gitignore': '', ...files, ...edits });
  writeManifest(dir, { format: 1, files: hashesOf(files), ...manifest });
  return {
    dir,
    upgrade: (version, shipped, options) => upgradeProject(dir, { release: releaseOf(version, shipped), ...options }),
    files: () => readTree(dir, (name) => name.startsWith('.')),
  };
}

test('replaces what is untouched, keeps what was changed, and has a copy of all that goes', async () => {
  const old = { same: '1', plain: '1', edited: '1', deleted: '1', 'gone/plain': '1', 'left/edited': '1' };
  const project = installed(old, { edited: 'mine', 'left/edited': 'mine', own: 'mine', clash: 'mine' });
  rmSync(join(project.dir, 'deleted'));
  const next = { same: '1', plain: '2', edited: '2', deleted: '2', 'new/file': '2', clash: '2' };

  const before = readTree(project.dir);
  const rehearsal = await project.upgrade('2.0.0', next, { isDryRun: true });
  expect(readTree(project.dir)).toEqual(before);

  const report = await project.upgrade('2.0.0', next);
  expect(report).toEqual({ ...rehearsal, backup: expect.any(String) });
  expect(project.files()).toEqual({
    ...next,
    edited: 'mine',
    'edited.new': '2',
    clash: 'mine',
    'clash.new': '2',
    'left/edited': 'mine',
    own: 'mine',
  });
  expect(report.kept.map(({ path, beside }) => [path, beside])).toEqual([
    ['edited', 'edited.new'],
    ['clash', 'clash.new'],
    ['left/edited', undefined],
  ]);
  expect(readTree(report.backup)).toEqual({ plain: '1', 'gone/plain': '1' });
  expect(existsSync(join(project.dir, 'gone'))).toBe(false);

  expect((await project.upgrade('2.0.0', next)).outcome).toBe('current');
  expect(await project.upgrade('2.0.0', next, { force: true })).toMatchObject({ added: [], replaced: [], removed: [] });
});

test('a new version that the user took over is replaced next time, and one that they worked on is kept', async () => {
  const project = installed({ a: '1', b: '1' }, { a: 'mine', b: 'mine' });
  await project.upgrade('2.0.0', { a: '2', b: '2' });
  copyFileSync(join(project.dir, 'a.new'), join(project.dir, 'a'));
  writeTree(project.dir, { 'b.new': 'half merged' });
  const { backup } = await project.upgrade('3.0.0', { a: '3', b: '3' });
  expect(project.files()).toEqual({ a: '3', b: 'mine', 'b.new': '3' });
  expect(readTree(backup)['b.new']).toBe('half merged');
});

test('a link, or a directory, in the place of a file stays', async () => {
  const project = installed({ link: '1', target: '1' }, { 'folder/inside': 'mine' });
  rmSync(join(project.dir, 'link'));
  symlinkSync('target', join(project.dir, 'link'));
  const { kept } = await project.upgrade('2.0.0', { link: '2', folder: '2', target: '1' });
  expect(kept.map(({ path }) => path)).toEqual(['link', 'folder']);
});

test('a project of a later version is left alone, unless forced', async () => {
  const project = installed({ a: '1' }, {}, { version: '1.10.0' });
  expect((await project.upgrade('1.9.0', { a: '0' })).outcome).toBe('newer');
  expect(project.files()).toEqual({ a: '1' });
  await project.upgrade('1.9.0', { a: '0' }, { force: true });
  expect(project.files()).toEqual({ a: '0' });
});

test.each([
  ['a manifest in a later format', { '.ephman/manifest.json': '{"format": 2}' }, 'written by a newer ephman'],
  ['a damaged manifest', { '.ephman/manifest.json': '{"format": 1}' }, 'is damaged'],
  ["somebody else's Vagrantfile", { Vagrantfile: 'Vagrant.configure(2)' }, 'was not made by'],
])('%s is refused untouched', async (_, files, message) => {
  const { dir } = home(files);
  await expect(upgradeProject(dir, { force: true })).rejects.toThrow(message);
  expect(readTree(dir)).toEqual(files);
});

test('a manifest cannot reach outside its project', async () => {
  const project = installed({ '../outside': '1' });
  await project.upgrade('2.0.0', {});
  expect(readFileSync(join(project.dir, '../outside'), 'utf8')).toBe('1');
});

test('a project that lost its manifest gets one again', async () => {
  const { dir } = await home().init();
  rmSync(join(dir, '.ephman'), { recursive: true });
  expect(await upgradeProject(dir)).toMatchObject({ outcome: 'upgraded', added: ['.ephman/schema.json'], kept: [] });
});

describe('a project of the original tool', () => {
  // Its own files are not ours to ship, so these stand in for them, under a manifest with their hashes.
  const OLD = {
    Vagrantfile: 'EM_VERSION = "0.2-dev"',
    'ansible/pg-playbook.yaml': 'include_tasks: "tasks/install-{{ ansible_os_family }}.yaml"',
    'ansible/nfs-playbook.yaml': 'include_tasks: "tasks/nfs-{{ ansible_os_family }}.yaml"',
    'ansible/tasks/install-Debian.yaml': 'script: scripts/create_role.sh',
    'ansible/tasks/nfs-Debian.yaml': '',
    'ansible/scripts/create_role.sh': 'true',
    'config-templates/pg/old.yaml': 'defaults: {memory: 512}',
  };
  const NEW = { Vagrantfile: 'new', 'ansible/pg-playbook.yaml': 'new', 'ansible/nfs-playbook.yaml': 'new' };
  const SUPPORT = Object.keys(OLD).filter((path) => /tasks|scripts/.test(path));
  const adopt = async (edits) => {
    const project = installed(OLD, edits, { version: '0.2-dev', isAdopting: true });
    return { report: await project.upgrade('1.0.0', NEW), files: project.files() };
  };

  test('untouched, it becomes a new one, with a copy of the old', async () => {
    const { report, files } = await adopt();
    expect([files, readTree(report.backup)]).toEqual([NEW, OLD]);
  });

  test.each([
    ['an edited playbook', 'ansible/pg-playbook.yaml'],
    ["a playbook of the user's", 'ansible/site.yml'],
  ])('%s keeps the tasks and scripts', async (_, path) => {
    const { files } = await adopt({ [path]: `${OLD['ansible/pg-playbook.yaml']} # mine` });
    expect(files[path]).toMatch('# mine');
    expect(Object.keys(files)).toEqual(expect.arrayContaining(SUPPORT));
    expect(files['ansible/nfs-playbook.yaml']).toBe('new');
  });

  test('an edited script keeps the playbook that runs it, and no other', async () => {
    const { files } = await adopt({ 'ansible/scripts/create_role.sh': 'mine' });
    expect(files).toMatchObject({
      'ansible/pg-playbook.yaml': OLD['ansible/pg-playbook.yaml'],
      'ansible/pg-playbook.yaml.new': 'new',
      'ansible/nfs-playbook.yaml': 'new',
      'ansible/tasks/install-Debian.yaml': OLD['ansible/tasks/install-Debian.yaml'],
    });
  });

  test.each([
    ['includes it', { 'vagrant.yaml': 'includes: [config-templates/pg/old.yaml]' }],
    ['is broken', { 'vagrant.yaml': '[' }],
    ['is named by a variable', { '.vagrant/machines/a/libvirt/id': '1' }],
  ])('an old template stays if the configuration %s', async (_, edits) => {
    expect((await adopt(edits)).files).toHaveProperty(['config-templates/pg/old.yaml']);
  });

  test('it is known by its Vagrantfile, gives up its host_vars, and has its variables checked', async () => {
    const { dir } = home({
      Vagrantfile: '# edited\nEM_VERSION = "0.2-dev"',
      'vagrant.yaml': 'ansible: {dir: ansible}\ndefaults: {box: x, colour: red}\nmachines:\n  db:\n    disks: [sda]',
      'ansible/host_vars/db.yaml': '---\nbox: x\n',
      'ansible/host_vars/other.yaml': '---\nmine: true\n',
    });
    const report = await upgradeProject(dir);
    expect(report).toMatchObject({ from: '0.2-dev', kept: [{ path: 'Vagrantfile', beside: 'Vagrantfile.new' }] });
    expect(readTree(report.backup)).toEqual({ 'ansible/host_vars/db.yaml': '---\nbox: x\n' });
    expect(Object.keys(readTree(join(dir, 'ansible/host_vars')))).toEqual(['other.yaml']);
    expect(report.warnings).toMatchObject([{ key: 'machines.db.disks', source: { line: 5 } }]);
    expect((await upgradeProject(dir)).outcome).toBe('current');
  });

  test.skipIf(!hasCompat)('its real files are known by their hashes (skipped without ../shared/compat)', async () => {
    const real = readFileSync(join(compat, 'ephemeral-machines/deb9pg11-yaml/vagrant.yaml'));
    const path = 'config-templates/pg/deb9pg11.yaml';
    expect(originalManifest('0.2-dev').files[path]).toBe(sha256(real));
    const { dir } = home({ Vagrantfile: 'EM_VERSION = "0.2-dev"', [path]: real, 'vagrant.yaml': real });
    expect(await upgradeProject(dir)).toMatchObject({ removed: [path], warnings: [] });
  });
});
