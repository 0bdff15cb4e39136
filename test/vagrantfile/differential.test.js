import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { importLab, open, unlocated } from '../dialects/support.js';
import { compat, sandbox } from '../support/sandbox.js';
import { hasRuby } from './support.js';

const labsIn = (dir) =>
  (existsSync(dir) ? readdirSync(dir) : [])
    .map((name) => join(dir, name))
    .filter((lab) => existsSync(join(lab, 'Vagrantfile')));
const samples = labsIn(join(import.meta.dirname, 'samples'));
const shared = labsIn(join(compat, '../vagrantfiles'));
const hasVagrant = hasRuby && (await execa('ruby', ['-e', 'gem "vagrant"'], { reject: false })).exitCode === 0;

const describeMachine = (machine) => ({
  ...Object.fromEntries(['name', 'hostname', 'box', 'memory', 'cpus', 'ips'].map((key) => [key, machine[key]])),
  autostart: machine.autostart ?? true,
  primary: machine.primary ?? false,
  ports: machine.ports.map(({ guest, host }) => ({ guest, host })),
  folders: Object.fromEntries(machine.folders.map(({ guest, host }) => [guest, host])),
  steps: machine.steps.map(({ type, run, inline, privileged }) => ({
    type,
    run,
    ...(inline && { inline, privileged }),
  })),
});

test.skipIf(!hasVagrant)('each sample gives the machines that real Vagrant makes of it', async () => {
  const { dir, env } = sandbox();
  const options = { cwd: dir, env: { ...env, VAGRANT_NO_PLUGINS: '1' } };
  const { stdout } = await execa('ruby', [join(import.meta.dirname, 'ask-vagrant.rb'), ...samples], options);
  const ours = [];
  for (const sample of samples) ours.push((await open(sample)).plan.machines.map(describeMachine));
  expect(ours).toHaveLength(4);
  expect(ours).toEqual(JSON.parse(stdout));
});

test.skipIf(!hasRuby).each(samples)('%s has the same plan after import', async (sample) => {
  const imported = await open((await importLab(sample)).dir);
  expect(unlocated(imported.plan)).toEqual(unlocated((await open(sample)).plan));
});

test.skipIf(!hasRuby || shared.length === 0)(
  'the labs in ../shared/vagrantfiles give their expected.json',
  async () => {
    for (const lab of shared) {
      const { machines } = JSON.parse(readFileSync(join(lab, 'expected.json'), 'utf8'));
      expect((await open(lab)).plan.machines).toMatchObject(machines.map(({ 'x-more': _, ...keys }) => keys));
    }
  },
);
