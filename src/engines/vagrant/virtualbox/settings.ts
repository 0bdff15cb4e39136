import type { Json } from '../../../plan/types.ts';
import { assign, call, passedThrough, type Setting, symbol, withSymbols } from '../description/setting.ts';
import type { PlacedMachine, ProviderSettings } from '../description/types.ts';
import { providerOptions, textOf } from '../provider.ts';
import { socketPath } from '../sockets.ts';

export function virtualboxSettings({ machine, lab }: PlacedMachine): ProviderSettings {
  const options = providerOptions(machine, 'virtualbox');
  const groups = [options.groups ?? options.group ?? []]
    .flat()
    .map((group) => `/${textOf(group)}`.replace(/^\/+/, '/'));
  const modify = (...args: string[]): Setting => call('customize', [['modifyvm', symbol('id'), ...args]]);
  const socket = lab && socketPath(lab.runtimeDir, machine.name, 'serial');
  const block = [
    ...assign('', {
      memory: machine.memory,
      cpus: machine.cpus,
      linked_clone: true,
      ...passedThrough(options, ['group', 'groups', 'customize']),
    }),
    ...(groups.length > 0 ? [modify('--groups', groups.join(','))] : []),
    ...(machine.nested ? [modify('--nested-hw-virt', 'on')] : []),
    ...(socket ? [modify('--uart1', '0x3F8', '4', '--uartmode1', 'server', socket)] : []),
    ...customizations(options.customize),
  ];
  return {
    settings: [
      call('vm.provider', ['virtualbox'], undefined, block),
      ...(machine.diskSize
        ? [call('vm.disk', [symbol('disk')], { size: `${machine.diskSize}MB`, primary: true })]
        : []),
      ...machine.disks.map(({ size }, index) =>
        call('vm.disk', [symbol('disk')], { size: `${size}MB`, name: `disk${index + 1}` }),
      ),
    ],
    liveFolder: 'virtualbox',
  };
}

/** One VBoxManage command, or a list of them. `[post-boot, [words]]` chooses when it runs. */
function customizations(given: Json | undefined): Setting[] {
  if (!Array.isArray(given) || given.length === 0) return [];
  const commands: readonly Json[][] = given.every(Array.isArray) ? given : [given];
  return commands.map((words) => call('customize', (Array.isArray(words[1]) ? words : [words]).map(withSymbols)));
}
