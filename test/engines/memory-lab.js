import { onTestFinished, vi } from 'vitest';
import { ENGINES } from '../../src/engines/engines.ts';
import { openLab } from '../../src/index.ts';
import { sandbox } from '../support/sandbox.js';
import { memoryEngine, world } from './memory.js';

// One row is all that an engine takes.
ENGINES.unshift({
  name: 'memory',
  description: 'Objects',
  isAutomatic: () => true,
  load: async () => memoryEngine,
  tools: async () => [],
});

/** A project in a scratch home, with the library's methods, on the in-memory engine. */
export function memoryLab(configuration) {
  const box = sandbox({ 'vagrant.yaml': `defaults: {box: debian/13}\n${configuration}` });
  vi.stubEnv('EPHMAN_HOME', box.env.EPHMAN_HOME);
  onTestFinished(() => vi.unstubAllEnvs());
  world.calls.length = 0;
  world.mishaps.clear();
  return {
    ...box,
    ...labAt(box.dir),
    configure: (text) => box.write({ 'vagrant.yaml': `defaults: {box: debian/13}\n${text}` }),
  };
}

export function labAt(dir, options) {
  const messages = [];
  const lab = openLab({ config: dir, onEvent: ({ message }) => message && messages.push(message), ...options });
  return {
    ...lab,
    messages,
    states: async () => Object.fromEntries((await lab.status()).machines.map(({ name, state }) => [name, state])),
    snapshots: async () => (await lab.status()).snapshots.map(({ name, machines }) => `${name}: ${machines}`),
    sh: async (machine, command) => (await lab.exec(command, { machines: [machine] }))[0].stdout,
  };
}

/** The calls since the last look, of those that match. */
export function calls(pattern = /./) {
  return world.calls.splice(0).filter((call) => pattern.test(call));
}
