import { errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import type { EngineLab, MachineState } from '../engine.ts';
import { askVagrant } from './command.ts';
import type { Hypervisor, Instance } from './hypervisor.ts';
import type { MachineNotes } from './notes.ts';

const STATES: readonly (readonly [RegExp, MachineState])[] = [
  [/^(running|active)$/, 'running'],
  [/^not_created$/, 'not_created'],
  [/^(poweroff|shutoff|stopped|not_running|off|aborted)$/, 'stopped'],
  [/^(saved|paused|suspended|frozen)$/, 'suspended'],
];

/** Any provider, through Vagrant itself. Its snapshots are taken one machine after another. */
export const otherProviders: Hypervisor = {
  async inspect(lab, instances) {
    try {
      const events = await askVagrant(lab, ['status', ...instances.map(({ name }) => name)]);
      return instances.map(({ name }) => {
        const word = events.find(({ target, type }) => target === name && type === 'state')?.data[0] ?? '';
        const state = STATES.find(([pattern]) => pattern.test(word))?.[1];
        return [name, state ? { state } : { state: 'unknown', reason: `Vagrant says "${word}"` }];
      });
    } catch (error) {
      return instances.map(({ name }) => [name, { state: 'unknown', reason: errorMessage(error) }]);
    }
  },

  async address(lab, { name }) {
    const events = await askVagrant(lab, ['ssh-config', name]);
    return parseSshConfig(events.find(({ type }) => type === 'ssh-config')?.data[0] ?? '');
  },

  async kill(lab, { name }, { signal }) {
    await askVagrant(lab, ['halt', '--force', name], { signal });
  },

  async saveSnapshot(lab, instances, name, operation) {
    try {
      await snapshot(['save', '--force'], lab, instances, name, operation);
    } catch (error) {
      await otherProviders.deleteSnapshot(lab, instances, name, operation).catch(() => {});
      throw error;
    }
  },

  restoreSnapshot: (...args) => snapshot(['restore', '--no-provision'], ...args),

  async deleteSnapshot(lab, instances, name, operation) {
    for (const instance of instances) {
      const events = await askVagrant(lab, ['snapshot', 'list', instance.name], operation);
      const isListed = events.some(({ data }) => data[1]?.replace(/^(==>)? *[^ ]+: /, '').trim() === name);
      if (isListed) await snapshot(['delete'], lab, [instance], name, operation);
    }
  },
};

async function snapshot(
  words: readonly string[],
  lab: EngineLab,
  instances: readonly Instance[],
  name: string,
  { signal }: Operation,
): Promise<void> {
  for (const instance of instances) await askVagrant(lab, ['snapshot', ...words, instance.name, name], { signal });
}

function parseSshConfig(text: string): NonNullable<MachineNotes['address']> {
  const values = (key: string): string[] =>
    [...text.matchAll(new RegExp(`^ *${key} (.*)$`, 'gm'))].map(([, value = '']) => value.replace(/^"(.*)"$/, '$1'));
  const [proxy] = values('ProxyCommand');
  return {
    host: values('HostName')[0] ?? '127.0.0.1',
    port: Number(values('Port')[0] ?? 22),
    user: values('User')[0] ?? 'vagrant',
    identityFiles: values('IdentityFile'),
    options: proxy ? { ProxyCommand: proxy } : undefined,
  };
}
