import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/system/programs.ts';
import { repository, sandbox } from '../support/sandbox.js';
import { ansibleDir } from './support.js';

const filesIn = (dir, extension) =>
  readdirSync(dir, { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => join(dir, name));

test.skipIf(!findProgram('ansible-lint'))('the playbooks pass ansible-lint', { timeout: 600_000 }, async () => {
  const { dir, env } = sandbox();
  cpSync(ansibleDir, dir, { recursive: true });
  const options = { cwd: dir, env, stdin: 'ignore', all: true, reject: false };
  const { exitCode, all } = await execa('ansible-lint', ['--offline', '--strict', '--profile', 'production'], options);
  expect(exitCode, all).toBe(0);
});

test.skipIf(!findProgram('shellcheck'))('the scripts pass shellcheck', async () => {
  const scripts = ['ansible', 'config-templates', 'assets/steps'].flatMap((dir) =>
    filesIn(join(repository, dir), '.sh'),
  );
  const { exitCode, stdout } = await execa('shellcheck', ['-x', '-P', 'SCRIPTDIR', ...scripts], { reject: false });
  expect(exitCode, stdout).toBe(0);
});

test("only ansible-core's own modules are used", () => {
  const text = filesIn(ansibleDir, '.yaml').map((file) => readFileSync(file, 'utf8'));
  const collections = [...text.join('\n').matchAll(/^\s+(\w+\.\w+)\.\w+:/gm)].map(([, collection]) => collection);
  expect(new Set(collections)).toEqual(new Set(['ansible.builtin']));
});
