import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { createLab } from '../support/lab.js';
import { repository } from '../support/sandbox.js';

const PROGRAM = `
import { openLab } from '${pathToFileURL(join(repository, 'bin/library.js'))}';
const phases = [];
const lab = openLab({ params: ['host=shop'], onEvent: ({ machine, phase }) => machine && phase && phases.push(phase) });
const state = async () => (await lab.status()).machines[0].state;
await lab.up();
const running = await state();
await lab.exec('touch damage');
await lab.reset();
const results = await lab.exec('hostname; ls damage 2>/dev/null; echo oh >&2; exit 3');
await lab.destroy();
console.log(JSON.stringify({ states: [running, await state()], results, sawPhases: phases.length > 0 }));`;

test('a program drives a real lab through the library', async () => {
  const lab = createLab({
    'vagrant.yaml': 'machines: {one: {box: local/debian-box, memory: 512, hostname: "{{ params.host }}"}}',
    'main.mjs': PROGRAM,
  });
  onTestFinished(lab.dispose, 120_000);
  const { stdout } = await execa(process.execPath, ['main.mjs'], { cwd: lab.dir, env: lab.env, extendEnv: false });
  expect(JSON.parse(stdout)).toEqual({
    states: ['running', 'not_created'],
    results: [{ machine: 'one', exitCode: 3, stdout: 'shop', stderr: 'oh' }],
    sawPhases: true,
  });
});
