import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../src/project/file-set.ts';
import { readManifest, writeManifest } from '../../src/project/layout.ts';
import { projectLeftovers } from '../../src/project/leftovers.ts';
import { upgradeProject } from '../../src/project/upgrade.ts';
import { packagePath } from '../../src/system/directories.ts';
import { home, readTree, writeTree } from './support.js';

const mishap = (what, phase) => ({
  env: { MISHAP: `${what} ${phase}`, NODE_OPTIONS: `--import ${new URL('mishap.js', import.meta.url)}` },
});

function expectEnding(what, { signal, exitCode, stderr }) {
  if (what === 'SIGKILL') expect(signal).toBe('SIGKILL');
  if (what === 'ENOSPC') expect([exitCode, stderr]).toEqual([1, expect.stringContaining('Free some disk space')]);
  expect(stderr).not.toMatch(/^\s+at /m);
}

test.each([
  ['SIGKILL', 'writeFileSync draft-\\d+-\\d+/Vagrantfile'],
  ['SIGKILL', 'renameSync \\.backups'],
  ['SIGKILL', 'renameSync draft-\\d+-\\d+$'],
  ['SIGINT', 'writeFileSync draft-\\d+-\\d+/Vagrantfile'],
  ['ENOSPC', 'writeFileSync vagrant.yaml'],
  ['ENOSPC', 'writeFileSync draft-\\d+-\\d+/Vagrantfile'],
  ['ENOSPC', 'mkdirSync \\.backups'],
])('init -f after %s at %s', async (what, phase) => {
  const { spawn, init, mainDir } = home();
  writeTree(mainDir, { 'demo/Vagrantfile': '', 'demo/notes': 'mine' });
  expectEnding(what, await spawn(['init', '-n', 'demo', '-f'], mishap(what, phase)));
  expect(projectLeftovers(mainDir)).toHaveLength(what === 'SIGKILL' ? 1 : 0);
  if (what !== 'SIGKILL') expect(readTree(mainDir)).toEqual({ 'demo/Vagrantfile': '', 'demo/notes': 'mine' });

  const { dir } = await init({}, { hasMachines: () => false });
  expect(existsSync(join(dir, 'vagrant.yaml'))).toBe(true);
  expect(Object.values(readTree(join(mainDir, '.backups')))).toContain('mine');
  expect(readdirSync(mainDir).sort()).toEqual(['.backups', 'demo']);
});

test.each([
  ['SIGKILL', 'writeFileSync new/Vagrantfile'],
  ['SIGKILL', 'renameSync new/Vagrantfile'],
  ['SIGKILL', 'rmSync retired'],
  ['SIGKILL', 'renameSync manifest'],
  ['SIGINT', 'renameSync new/Vagrantfile'],
  ['ENOSPC', 'writeFileSync new/Vagrantfile'],
  ['ENOSPC', 'linkSync Vagrantfile'],
  ['ENOSPC', 'openSync manifest.json.\\d+'],
])('upgrade after %s at %s', async (what, phase) => {
  const { spawn, init, mainDir } = home();
  const { dir } = await init();
  const edited = 'config-templates/pg/vagrant.yaml';
  const old = {
    Vagrantfile: 'old Vagrantfile',
    'config-templates/nfs/vagrant.yaml': 'old template',
    retired: 'old file',
  };
  const hashes = Object.fromEntries(Object.entries(old).map(([path, text]) => [path, sha256(text)]));
  writeManifest(dir, { format: 1, version: '0.2.9', files: { ...readManifest(dir).files, ...hashes } });
  writeTree(dir, { ...old, [edited]: 'mine' });

  expectEnding(what, await spawn(['upgrade', '-n', 'demo'], mishap(what, phase)));
  expect(projectLeftovers(mainDir)).toHaveLength(what === 'SIGKILL' ? 1 : 0);

  await upgradeProject(dir);
  const files = readTree(dir);
  expect(files.Vagrantfile).toBe(readFileSync(packagePath('assets/Vagrantfile'), 'utf8'));
  expect(Object.keys(files).filter((path) => /\.new$|^retired|draft-|\.tmp$/.test(path))).toEqual([`${edited}.new`]);
  expect(files[edited]).toBe('mine');
  expect(Object.values(readTree(join(dir, '.ephman/backups')))).toEqual(expect.arrayContaining(Object.values(old)));
});
