import { cpSync, existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dataDirectory, mendData, mirrorData, vagrantMachines } from '../../src/engines/vagrant/data.ts';
import { labsDirectory } from '../../src/system/directories.ts';
import { sandbox } from '../support/sandbox.js';
import { plant, setVariable } from './support.js';

const ids = (owner) => vagrantMachines(owner).map(({ id }) => id);

function madeLab() {
  const { root, dir } = sandbox();
  setVariable('EPHMAN_HOME', join(root, 'ephman'));
  const lab = { projectDir: dir, stateDir: join(labsDirectory(), 'first') };
  plant(join(dir, '.vagrant'), 'db', 'libvirt', 'one', dir);
  return { root, lab };
}

test('each environment has its own machines', () => {
  const { lab } = madeLab();
  const staging = { projectDir: lab.projectDir, env: 'staging' };
  expect(ids(staging)).toEqual([]);
  plant(dataDirectory(staging), 'db', 'libvirt', 'two');
  expect([ids(lab), ids(staging)]).toEqual([['one'], ['two']]);
});

test("radp's machines, which are named after their environment, stay where they are", () => {
  const { lab } = madeLab();
  plant(dataDirectory(lab), 'qa-shop-db', 'virtualbox', 'two');
  expect(ids({ projectDir: lab.projectDir, env: 'qa' })).toContain('two');
});

test("a copy of a project never drives the original's machines", () => {
  const { root, lab } = madeLab();
  const copy = { projectDir: join(root, 'copy') };
  cpSync(lab.projectDir, copy.projectDir, { recursive: true });
  expect(ids(copy)).toEqual([]);
  mendData(copy);
  expect(existsSync(join(copy.projectDir, '.vagrant/machines/db/libvirt'))).toBe(false);
  expect(ids(lab)).toEqual(['one']);
});

test('a moved project keeps its machines, and a copy of it does not get them', () => {
  const { root, lab } = madeLab();
  mirrorData(lab);
  const moved = { ...lab, projectDir: join(root, 'moved') };
  const copy = { projectDir: join(root, 'copy'), stateDir: join(labsDirectory(), 'second') };
  renameSync(lab.projectDir, moved.projectDir);
  cpSync(moved.projectDir, copy.projectDir, { recursive: true });
  expect([ids(moved), ids(copy)]).toEqual([['one'], []]);
});

test('a copy that takes the place of a moved project does not get its machines', () => {
  const { root, lab } = madeLab();
  mirrorData(lab);
  const moved = { ...lab, projectDir: join(root, 'old') };
  cpSync(lab.projectDir, moved.projectDir, { recursive: true });
  writeFileSync(join(lab.stateDir, 'project.json'), JSON.stringify({ format: 1, dir: moved.projectDir }));
  expect([ids(moved), ids({ projectDir: lab.projectDir })]).toEqual([['one'], []]);
});

test('machines are found when .vagrant or the whole project is deleted', () => {
  const { lab } = madeLab();
  mirrorData(lab);
  rmSync(join(lab.projectDir, '.vagrant'), { recursive: true });
  mendData(lab);
  expect(ids({ projectDir: lab.projectDir })).toEqual(['one']);
  rmSync(lab.projectDir, { recursive: true });
  expect(ids(lab)).toEqual(['one']);
  expect(dataDirectory(lab).startsWith(lab.stateDir)).toBe(true);
});

test('a machine that Vagrant destroyed leaves the mirror', () => {
  const { lab } = madeLab();
  mirrorData(lab);
  rmSync(join(lab.projectDir, '.vagrant/machines/db/libvirt/id'));
  mirrorData(lab);
  expect(ids(lab)).toEqual([]);
});
