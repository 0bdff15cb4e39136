import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS, readSettings, saveSettings } from '../../src/project/settings.ts';
import { upgradeProject } from '../../src/project/upgrade.ts';
import { settingsFile } from '../../src/system/directories.ts';
import { home, writeTree } from './support.js';

// These files were written by release 0.3.0. They never change: a new format gets new ones beside them.
const fixture = (name) => readFileSync(new URL(`../fixtures/stored/${name}`, import.meta.url), 'utf8');

function withSettings(text) {
  home();
  writeTree(dirname(settingsFile()), { 'settings.json': text });
}

test('a manifest in format 1 still tells edited files from untouched ones', async () => {
  const files = { Vagrantfile: 'as installed', 'ansible/simple-playbook.yaml': 'mine' };
  const { dir } = home({ ...files, '.ephman/manifest.json': fixture('manifest-1.json') });
  expect(await upgradeProject(dir)).toMatchObject({
    from: '0.3.0',
    replaced: ['Vagrantfile'],
    kept: [{ path: 'ansible/simple-playbook.yaml' }],
  });
});

test('settings in format 1 still open, and a change keeps the others', async () => {
  withSettings(fixture('settings-1.json'));
  await saveSettings({ engine: undefined });
  expect(readSettings()).toEqual({
    mainDir: '~/labs',
    engine: 'auto',
    freshSnapshot: false,
    warmStarts: true,
    keys: { quit: 'q ctrl+q' },
    boxes: {},
    mirrors: {},
    wizard: { template: 'pg', box: 'local/debian', format: 'toml' },
  });
});

test.each([
  ['{"format": 2, "engine": "other"}', 'written by a newer ephman'],
  ['{"format": 1, "engine"', 'is damaged'],
])('the settings %s are refused untouched', async (text, message) => {
  withSettings(text);
  expect(readSettings).toThrow(message);
  await expect(saveSettings({ engine: 'qemu' })).rejects.toThrow(message);
  expect(readFileSync(settingsFile(), 'utf8')).toBe(text);
});

test('a bad setting is named, and can be unset', async () => {
  withSettings('{"format": 1, "keys": ["q"]}');
  expect(readSettings).toThrow('has a bad value for keys');
  await saveSettings({ keys: undefined });
  expect(readSettings()).toEqual(DEFAULT_SETTINGS);
});
