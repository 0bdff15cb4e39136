import { basename } from 'node:path';
import { toPlain } from '../../src/config/tree.ts';
import { loadProject } from '../../src/project/load.ts';
import { ConfigError } from '../../src/system/errors.ts';
import { sandbox } from './sandbox.js';

/** Loads a scratch project in this process. A string stands for its vagrant.yaml. */
export async function load(files, { env, ...options } = {}) {
  const { dir } = sandbox(typeof files === 'string' ? { 'vagrant.yaml': files } : files);
  const project = await loadProject({ name: 'lab', dir, env }, { isLooking: true, ...options });
  const machines = Object.fromEntries(project.plan.machines.map((machine) => [machine.name, machine]));
  return { ...project, machines, config: toPlain(project.configuration), warned: project.warnings.map(faultLine) };
}

/** The faults that a project is refused for, as `file:line key: message`. */
export async function faultsOf(files, options) {
  const error = await load(files, options).then(
    () => new Error('the configuration was accepted'),
    (thrown) => thrown,
  );
  if (!(error instanceof ConfigError)) throw error;
  return error.faults.map(faultLine);
}

export function faultLine({ source, key, message }) {
  const place = source && [basename(source.file), source.line].filter(Boolean).join(':');
  return `${[place, key].filter(Boolean).join(' ')}: ${message}`;
}
