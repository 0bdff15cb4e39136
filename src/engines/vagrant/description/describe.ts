import type { Plan } from '../../../plan/types.ts';
import { machineSettings } from './machine.ts';
import { hostmanagerSettings, pluginSettings } from './plugins.ts';
import type { Description, PlacedMachine } from './types.ts';

export function describe(plan: Plan, machines: readonly PlacedMachine[]): Description {
  const providers = new Set(machines.map(({ provider }) => provider));
  const hasVagrantDisks = machines.some(
    ({ provider, machine }) => provider === 'virtualbox' && (machine.diskSize || machine.disks.length > 0),
  );
  return {
    format: 1,
    environment: {
      // Without a default, Vagrant takes the first provider that a machine names and that is usable.
      VAGRANT_DEFAULT_PROVIDER: providers.size === 1 ? [...providers].join() : '',
      // Vagrant before 2.4 ignores disks unless asked.
      ...(hasVagrantDisks && { VAGRANT_EXPERIMENTAL: withFeature('disks') }),
    },
    settings: plan.plugins.flatMap(pluginSettings),
    machines: machines.map((placed) => ({
      name: placed.machine.name,
      settings: [...machineSettings(placed), ...hostmanagerSettings(plan, placed.machine)],
    })),
  };
}

function withFeature(feature: string): string {
  const asked = process.env.VAGRANT_EXPERIMENTAL ?? '';
  return asked === '1' ? asked : [...asked.split(',').filter((name) => name && name !== '0'), feature].join(',');
}
