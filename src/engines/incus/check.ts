import { holdsSecret } from '../../config/secrets.ts';
import { findStored, parseRequest } from '../../images/catalog/request.ts';
import { imageDiagnostics } from '../../images/resolve.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { Diagnostic, Source } from '../../system/errors.ts';
import { suggestionHint } from '../../system/matching.ts';
import { findProgram } from '../../system/programs.ts';
import { notForVm, publicAlias } from './images.ts';
import { settingsOf } from './instances.ts';

type Report = (key: string, message: string, hint?: string, source?: Source) => void;

const isName = (value: unknown): boolean => typeof value === 'string' && /^\S+$/.test(value);
const isFlatMap = (value: unknown): boolean =>
  value?.constructor === Object && Object.values(value).every((each) => typeof each !== 'object');

const SETTINGS: Readonly<Record<string, readonly [expected: string, isValid: (value: unknown) => boolean]>> = {
  remote: ['the name of a remote, from `incus remote list`', isName],
  type: ['vm or container', (value) => value === 'vm' || value === 'container'],
  member: ['the name of a cluster member, or @group', isName],
  pool: ['the name of a storage pool', isName],
  config: ['a map of instance options, such as {limits.cpu.priority: 5}', isFlatMap],
};

const REMOVE = 'Remove it, or use another engine.';

/** What the Incus engine cannot do at all, and what it will do otherwise than written. */
export function checkPlan(plan: Plan): { errors: Diagnostic[]; warnings: Diagnostic[] } {
  const missing = { message: 'incus is not installed', hint: 'Run `ephman doctor --install --for incus`.' };
  const errors: Diagnostic[] = findProgram('incus') ? [] : [missing];
  const warnings: Diagnostic[] = plan.plugins.map(({ name, source }) => ({
    source,
    key: 'plugins',
    message: `${name} is a Vagrant plugin, and has no effect on the incus engine`,
  }));
  const [first] = plan.machines;
  for (const machine of plan.machines) {
    const into =
      (list: Diagnostic[]): Report =>
      (key, message, hint, source = machine.sources[key.replace(/\..*/, '')] ?? machine.sources['']) =>
        void list.push({ source, key, message, hint });
    checkSettings(machine, into(errors));
    checkDevices(machine, into(errors));
    for (const key of unusedKeys(machine)) into(warnings)(key, 'has no effect on the incus engine');
    if (first && settingsOf(machine).remote !== settingsOf(first).remote) {
      into(errors)(
        'provider.incus.remote',
        'the machines of a lab must be on one remote',
        'Write it under `defaults`.',
      );
    }
  }
  // A key under `defaults` would otherwise be reported once for each machine.
  const distinct = (list: Diagnostic[]): Diagnostic[] => [
    ...new Map(list.map((each) => [JSON.stringify(each), each])).values(),
  ];
  return { errors: distinct(errors), warnings: distinct(warnings) };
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
    const key = `provider.incus.${name}`;
    const [expected, isValid] = (Object.hasOwn(SETTINGS, name) && SETTINGS[name]) || [];
    if (!isValid) refuse(key, 'is not a setting', suggestionHint(name, Object.keys(SETTINGS)));
    else if (!isValid(value)) refuse(key, `expected ${expected}`, 'Correct it.');
    else if (holdsSecret(JSON.stringify(value))) {
      refuse(key, 'holds a secret, which Incus would show to every user of the project', 'Pass it to a step instead.');
    }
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
