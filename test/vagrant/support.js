import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { onTestFinished, vi } from 'vitest';
import { withVagrant } from '../../src/engines/vagrant/command.ts';
import { describeLab } from '../../src/engines/vagrant/placement.ts';
import { loadProject } from '../../src/project/load.ts';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';

/** Vagrant as a library of the system's Ruby, with its libvirt provider, as distributions install them. */
export const hasVagrant =
  Boolean(findProgram('vagrant') && findProgram('ruby')) &&
  (await execa('ruby', ['-e', 'gem "vagrant"; gem "vagrant-libvirt"'], { reject: false })).exitCode === 0;

/** What an engine is given for a project with this configuration. */
export async function labOf(yaml, { provider = 'libvirt', id = 'a1b2c3', files } = {}) {
  const box = sandbox({ 'vagrant.yaml': yaml, ...files });
  const { plan, secrets } = await loadProject({ name: 'demo', dir: box.dir });
  const [stateDir, runtimeDir] = [join(box.root, 'state'), join(box.root, 'run')];
  mkdirSync(stateDir);
  const keyFile = join(stateDir, 'key');
  return {
    id,
    name: 'demo',
    projectDir: box.dir,
    stateDir,
    runtimeDir,
    keyFile,
    provider,
    plan,
    faults: {},
    secrets,
    box,
  };
}

/** Leaves what Vagrant leaves when it has made a machine. */
export function plant(directory, name, provider, id, origin) {
  const dataDir = join(directory, 'machines', name, provider);
  mkdirSync(dataDir, { recursive: true });
  writeFileSync(join(dataDir, 'id'), id);
  if (origin) writeFileSync(join(dataDir, 'vagrant_cwd'), origin);
  return dataDir;
}

/** Puts shell scripts first in PATH for this test. Returns a reader of the calls, each as `program arguments`. */
export function standIns({ root }, scripts) {
  const [bin, log] = [join(root, 'bin'), join(root, 'calls')];
  mkdirSync(bin, { recursive: true });
  writeFileSync(log, '');
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(bin, name), `#!/bin/sh\nprintf '%s\\n' "${name} $*" >>'${log}'\n${script}\n`);
    chmodSync(join(bin, name), 0o755);
  }
  setVariable('PATH', `${bin}${delimiter}${process.env.PATH}`);
  return () => readFileSync(log, 'utf8').split('\n').filter(Boolean);
}

export function setVariable(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

/** Each machine's configuration as Vagrant holds it. Symbols read `:name`. */
export async function dumpConfiguration(providers, options) {
  const args = Object.entries(providers).map((pair) => pair.join('='));
  const { stdout } = await execa('ruby', [join(import.meta.dirname, 'dump-configuration.rb'), ...args], options);
  return JSON.parse(stdout);
}

export function configurationOf(lab, providers, surveys) {
  return withVagrant(lab, describeLab(lab, surveys), [], ({ cwd, env }) => dumpConfiguration(providers, { cwd, env }));
}
