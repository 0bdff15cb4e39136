import type { MachinePlan } from '../../../plan/types.ts';
import type { Fault } from '../../../system/errors.ts';
import { readIfPresent } from '../../../system/files.ts';
import { isInRanges } from '../subnets.ts';

/** VirtualBox refuses host-only addresses outside the ranges in its networks.conf, or outside one range without it. */
export function hostOnlyFaults(machine: MachinePlan, file = '/etc/vbox/networks.conf'): Fault[] {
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
