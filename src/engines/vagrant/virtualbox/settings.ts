import { compareVersions } from '../../../images/versions.ts';
import type { Json, MachinePlan } from '../../../plan/types.ts';
import type { Diagnostic } from '../../../system/errors.ts';
import { readIfPresent } from '../../../system/files.ts';
import { isInRanges } from '../../../system/ipv4.ts';
import {
  assign,
  call,
  type PlacedMachine,
  type ProviderSettings,
  passedThrough,
  type Setting,
  symbol,
  withSymbols,
} from '../description/setting.ts';
import { socketPath } from '../notes.ts';
import { providerOptions, textOf } from '../provider.ts';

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

/** Whether the version that `VBoxManage --version` printed limits host-only addresses. The rule is Vagrant's own. */
export function limitsHostOnly(printed: string, platform: string = process.platform): boolean {
  const version = /^\d+(\.\d+)+/m.exec(printed)?.[0];
  const isFrom = (first: string): boolean => !version || compareVersions(version, first) >= 0;
  // On macOS, VirtualBox 7 replaced host-only adapters with host-only networks, which take any range.
  return isFrom('6.1.28') && !(platform === 'darwin' && isFrom('7'));
}

/** Where it does, it refuses those outside the ranges in its networks.conf, or outside one range without that file. */
export function checkHostOnly(machine: MachinePlan, file = '/etc/vbox/networks.conf'): Diagnostic[] {
  const lines = readIfPresent(file)?.split('\n') ?? ['* 192.168.56.0/21'];
  const ranges = lines.flatMap((line) => /^\s*\*(.*)/.exec(line)?.[1]?.trim().split(/\s+/) ?? []);
  return machine.networks
    .filter(({ ip, options }) => !options.virtualbox__intnet && !isInRanges(ip, ranges))
    .map(({ ip, subnet, source }) => ({
      source,
      key: `machines.${machine.name}.private_networks`,
      message: `VirtualBox allows host-only addresses only in ${ranges.join(', ') || 'no range'}, and ${ip} is outside`,
      hint: `Choose an address there, or add the line "* ${subnet}" to ${file}.`,
    }));
}
