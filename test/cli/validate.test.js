import { expect, test } from 'vitest';
import { sandbox } from '../support/in-process.js';

const lab = (machine) => sandbox({ 'vagrant.yaml': `machines:\n  db:\n    ${machine}\n` });

test('a box that cannot be had is a warning at its line, which --strict makes fatal', async () => {
  const { ok, ephman } = lab('box: example/nothing');
  const { stdout, stderr } = await ok(['validate']);
  expect(stdout).toBe('The configuration is valid: 1 machine, 1 warning.');
  expect(stderr).toMatch(/^vagrant\.yaml:3:5: warning: .*example\/nothing/);

  const strict = await ephman(['validate', '--strict', '--json']);
  expect([strict.exitCode, strict.stderr]).toEqual([2, expect.stringContaining('--strict allows none')]);
  expect(JSON.parse(strict.stdout)).toMatchObject({ valid: false, errors: [], warnings: [{ source: { line: 3 } }] });
});

test('--strict passes a configuration that draws no warning', async () => {
  const { all } = await lab('box: debian/13').ok(['validate', '--strict']);
  expect(all).toBe('The configuration is valid: 1 machine.');
});

test('the setting `boxes` gives a name an image', async () => {
  const { ok } = lab('box: example/base.v2');
  await ok(['settings', 'set', 'boxes.example/base.v2', 'debian/13']);
  await ok(['validate', '--strict']);
  expect((await ok(['settings'])).stdout).toMatch(/^boxes\.example\/base\.v2 +debian\/13/m);
});
