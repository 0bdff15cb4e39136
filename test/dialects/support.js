import { join } from 'node:path';
import { expect } from 'vitest';
import { draftImport } from '../../src/project/import.ts';
import { createProject } from '../../src/project/init.ts';
import { loadProject } from '../../src/project/load.ts';
import { locateProject } from '../../src/project/locate.ts';
import { formatDiagnostic } from '../../src/system/error-text.ts';
import { ConfigError } from '../../src/system/errors.ts';
import { sandbox } from '../support/sandbox.js';

/** Loads the lab at a path. `machines` is the plan's by name, and `warned` is every warning as text. */
export async function open(path, { env, ...options } = {}) {
  const loaded = await loadProject(locateProject({ config: path, env }), { isLooking: true, ...options });
  const machines = Object.fromEntries(loaded.plan.machines.map((machine) => [machine.name, machine]));
  const warned = loaded.warnings.map((warning) => formatDiagnostic(warning, 'warning')).join('\n');
  return { ...loaded, machines, names: loaded.plan.machines.map(({ name }) => name), warned };
}

/** Writes files, whose content may be data, and opens the lab among them. */
export async function openFiles(files, { config = '.', ...options } = {}) {
  const box = sandboxOf(files);
  return { box, ...(await open(join(box.dir, config), options)) };
}

export function sandboxOf(files) {
  const asText = (content) => (typeof content === 'string' ? content : JSON.stringify(content, undefined, 1));
  return sandbox(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, asText(content)])));
}

/** The errors that a load ends in, as text. */
export async function refusal(loading) {
  const error = await loading.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ConfigError);
  return error.faults.map((fault) => formatDiagnostic(fault)).join('\n');
}

/** Imports the lab at a path into a scratch main directory. */
export async function importLab(path, { env, ...overrides } = {}) {
  const request = {
    from: locateProject({ config: path, env }),
    mainDir: sandbox().dir,
    name: 'imported',
    ...overrides,
  };
  const draft = await draftImport(request);
  await createProject(draft);
  return draft;
}

/** A plan without the places where its values were written. */
export function unlocated(plan) {
  const isPlace = (key, value) => key === 'sources' || (key === 'source' && typeof value === 'object');
  return JSON.parse(JSON.stringify(plan, (key, value) => (isPlace(key, value) ? undefined : value)));
}

export const stepNames = (machine) => machine.steps.map(({ name }) => name);

export const radpLayer = (vagrant, env) => ({ radp: { env, extend: { vagrant } } });

/** A radp lab in the environment `dev`. `guests` stands for one cluster, `app`. */
export function radpFiles({ plugins, common, guests = [{ id: 'a' }], clusters = [{ name: 'app', guests }] }) {
  return {
    'vagrant.yaml': radpLayer({ plugins, config: { common: { box: { name: 'debian/13' }, ...common } } }, 'dev'),
    'vagrant-dev.yaml': radpLayer({ config: { clusters } }),
  };
}

/** An omv.yaml from keys without their colons. */
export function omvFile(keys) {
  const withColons = (map) => Object.fromEntries(Object.entries(map).map(([key, value]) => [`:${key}`, value]));
  const vms = keys.vms?.map((vm) => (typeof vm === 'string' ? vm : withColons(vm)));
  return { 'omv.yaml': withColons({ image: 'debian/13', ...(vms && { count: 0 }), ...keys, vms }) };
}
