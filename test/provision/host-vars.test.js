import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeHostVars } from '../../src/provision/ansible/host-vars.ts';
import { sandbox } from '../support/sandbox.js';

function project(files) {
  const box = sandbox(files);
  const write = (machines) => {
    const planned = Object.entries(machines).map(([name, hostVars]) => ({ name, hostVars }));
    return writeHostVars(box.dir, { ansible: { dir: 'ansible' }, machines: planned, paramsEnv: {} });
  };
  const directory = join(box.dir, 'ansible/host_vars');
  return { ...box, writeVars: write, directory, names: () => readdirSync(directory).sort() };
}

test('its own files follow the configuration, and an unchanged one is not written again', () => {
  const { writeVars, read, names, directory } = project();
  writeVars({ db: { a: 1 }, web: { a: 1 }, gone: {} });
  const { ino } = statSync(join(directory, 'web.yaml'));
  expect(writeVars({ db: { a: 2 }, web: { a: 1 } })).toEqual([]);
  expect(names()).toEqual(['db.yaml', 'web.yaml']);
  expect(read('ansible/host_vars/db.yaml')).toMatch(/^# Written by ephman .*\na: 2\n$/);
  expect(statSync(join(directory, 'web.yaml')).ino).toBe(ino);
});

test.each(['db.yaml', 'db.yml', 'db.json', 'db', 'db/main.yaml'])("the user's %s is kept, and reported", (name) => {
  const { writeVars, read, names } = project({ [`ansible/host_vars/${name}`]: '---\nmine: 1\n' });
  expect(writeVars({ db: { a: 1 } })).toEqual([expect.stringContaining('is yours')]);
  writeVars({});
  expect(names()).toEqual([name.split('/')[0]]);
  expect(read(`ansible/host_vars/${name}`)).toBe('---\nmine: 1\n');
});

test('a file that the user has edited becomes theirs', () => {
  const { writeVars, read, write } = project();
  writeVars({ db: { a: 1 } });
  const edited = `${read('ansible/host_vars/db.yaml')}b: 2\n`;
  write({ 'ansible/host_vars/db.yaml': edited });
  writeVars({ db: { a: 3 } });
  writeVars({});
  expect(read('ansible/host_vars/db.yaml')).toBe(edited);
});

test("the original tool's generated files are replaced, with a copy", () => {
  const { writeVars, read, names } = project({
    Vagrantfile: 'EM_VERSION = "0.2-dev"\n',
    'ansible/host_vars/db.yaml': '---\na: 1\n',
    'ansible/host_vars/other.yaml': '---\na: 1\n',
  });
  expect(writeVars({ db: { a: 2 } })).toEqual([expect.stringContaining('db.yaml.orig')]);
  writeVars({ db: { a: 3 } });
  expect(names()).toEqual(['db.yaml', 'db.yaml.orig', 'other.yaml']);
  expect(read('ansible/host_vars/db.yaml')).toContain('\na: 3\n');
  expect(read('ansible/host_vars/db.yaml.orig')).toBe('---\na: 1\n');
});
