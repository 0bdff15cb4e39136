import { holdsSecret } from '../../config/secrets.ts';
import { findStored, parseRequest } from '../../images/catalog/request.ts';
import { imageDiagnostics } from '../../images/resolve.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { Diagnostic } from '../../system/errors.ts';
import { findProgram } from '../../system/programs.ts';
import { checkMachines, type Report, type SettingRules } from '../check.ts';
import type { Objections } from '../engine.ts';
import { notForVm, publicAlias } from './images.ts';
import { settingsOf } from './instances.ts';

const isName = (value: unknown): boolean => typeof value === 'string' && /^\S+$/.test(value);
const isFlatMap = (value: unknown): boolean =>
  value?.constructor === Object && Object.values(value).every((each) => typeof each !== 'object');

const SETTINGS: SettingRules = {
  remote: ['the name of a remote, from `incus remote list`', isName],
  type: ['vm or container', (value) => value === 'vm' || value === 'container'],
  member: ['the name of a cluster member, or @group', isName],
  pool: ['the name of a storage pool', isName],
  config: ['a map of instance options, such as {limits.cpu.priority: 5}', isFlatMap],
};

const REMOVE = 'Remove it, or use another engine.';

export function checkPlan(plan: Plan): Objections {
  const missing = { message: 'incus is not installed', hint: 'Run `ephman doctor --install --for incus`.' };
  const errors = findProgram('incus') ? [] : [missing];
  return checkMachines(plan, { engine: 'incus', rules: SETTINGS, errors }, (machine, refuse, warn) => {
    checkSettings(machine, refuse);
    checkDevices(machine, refuse);
    for (const key of unusedKeys(machine)) warn(key, 'has no effect on the incus engine');
    if (settingsOf(machine).remote !== settingsOf(plan.machines[0] ?? machine).remote) {
      refuse('provider.incus.remote', 'the machines of a lab must be on one remote', 'Write it under `defaults`.');
    }
  });
}

export function checkImages(machines: readonly MachinePlan[], projectDir: string): Diagnostic[] {
  const { errors } = imageDiagnostics(machines, projectDir);
  if (errors.length > 0) return errors;
  const vms = new Map(machines.filter((each) => settingsOf(each).type !== 'container').map((each) => [each.box, each]));
  return [...vms.values()].flatMap((machine) => {
    const stored = findStored(parseRequest(machine, { projectDir }));
    if (stored?.kind !== 'box' || publicAlias(machine, { projectDir })) return [];
    const { message, hint } = notForVm(stored.name);
    return [{ source: machine.sources.box, key: 'box', message, hint }];
  });
}

function checkSettings(machine: MachinePlan, refuse: Report): void {
  const { type, libvirt } = machine.provider;
  if (type && type !== 'incus') refuse('provider.type', `${type} is not Incus`, REMOVE);
  if (['host', 'uri'].some((key) => Object.hasOwn(Object(libvirt), key))) {
    refuse(
      'provider.libvirt',
      'the incus engine does not use libvirt hosts',
      'Pin a machine with provider.incus.member.',
    );
  }
  for (const [name, value] of Object.entries(settingsOf(machine))) {
    if (!holdsSecret(JSON.stringify(value))) continue;
    const message = 'holds a secret, which Incus would show to every user of the project';
    refuse(`provider.incus.${name}`, message, 'Pass it to a step instead.');
  }
}

function checkDevices({ disks, publicNetworks, folders, ports, interfaceNames }: MachinePlan, refuse: Report): void {
  if (disks.length > 0) refuse('disks', 'the incus engine gives a machine one disk', REMOVE);
  if (interfaceNames === 'enp0s') refuse('interface_names', 'the incus engine cannot name interfaces enp0s…', REMOVE);
  for (const { source } of publicNetworks) {
    refuse(
      'public_networks',
      'the incus engine has no public networks',
      'Add the interface to the default profile.',
      source,
    );
  }
  for (const { type, source } of folders.filter((folder) => folder.type !== 'rsync')) {
    refuse('sync_folders', `the incus engine has no ${type} folders`, 'Leave out `type`, and it is copied.', source);
  }
  for (const { source } of ports.filter(({ protocol }) => protocol === 'udp')) {
    refuse('fw_ports', 'the incus engine forwards only TCP', REMOVE, source);
  }
}

// Settings under another engine's name are there so that one file serves both.
function unusedKeys({ diskBus, diskCache, networks }: MachinePlan): string[] {
  const options = networks.flatMap((network) => Object.keys(network.options));
  return [
    ...(diskBus ? ['disk_bus'] : []),
    ...(diskCache ? ['disk_cache'] : []),
    ...options.map((key) => `private_networks.${key}`),
  ];
}
