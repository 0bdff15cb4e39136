import type { MachinePlan, Plan } from '../../plan/types.ts';
import { isOffline } from '../../system/directories.ts';
import type { Diagnostic, Source } from '../../system/errors.ts';
import { suggestionHint } from '../../system/matching.ts';
import { findProgram } from '../../system/programs.ts';
import { isOlder } from '../../system/tools.ts';
import { checkMachines, type Report, type SettingRules } from '../check.ts';
import type { Objections } from '../engine.ts';
import { MOST_EXTRA_DISKS, MOST_NICS, MOST_SHARES } from './arguments.ts';
import { findBridge } from './hardware.ts';
import { bestAccelerator, findQemu, OLDEST_QEMU, qemuProgram, qemuVersion } from './host.ts';

const USE_VAGRANT = 'Use `engine: vagrant`, or remove the key.';
const HYPERVISOR_KEYS = ['host', 'uri'];
const CACHE_MODES = ['default', 'none', 'writeback', 'writethrough', 'directsync', 'unsafe'];
const isText = (value: unknown): boolean => typeof value === 'string';

const SETTINGS: SettingRules = {
  accelerator: ['kvm, hvf or tcg', (value) => ['kvm', 'hvf', 'tcg'].includes(`${value}`)],
  machine: ['a QEMU machine type', isText],
  cpu: ['a QEMU processor model', isText],
  firmware: ['uefi, bios or a path', isText],
  warm_start: ['true or false', (value) => typeof value === 'boolean'],
  args: ['a list of arguments', Array.isArray],
};

export async function checkPlan(plan: Plan): Promise<Objections> {
  return checkMachines(plan, { engine: 'qemu', rules: SETTINGS, errors: await checkHost() }, (...args) => {
    for (const check of [checkProvider, checkNetworks, checkStorage]) check(...args);
  });
}

async function checkHost(): Promise<Diagnostic[]> {
  const qemu = findQemu();
  const missing = [...(qemu ? [] : [qemuProgram()]), ...(findProgram('qemu-img') ? [] : ['qemu-img'])];
  const version = qemu && (await qemuVersion(qemu));
  const tooOld = {
    message: `this host has QEMU ${version}, and the qemu engine needs ${OLDEST_QEMU} or later`,
    hint: 'Install a newer QEMU (Ubuntu has one from 24.04 on), or use `engine: vagrant`.',
  };
  return [
    ...missing.map((name) => ({ message: `${name} is not installed`, hint: 'Run `ephman doctor --install`.' })),
    ...(isOlder(version, OLDEST_QEMU) ? [tooOld] : []),
  ];
}

function checkProvider(machine: MachinePlan, refuse: Report, warn: Report): void {
  const { type, qemu: _qemu, ...others } = machine.provider;
  if (type && type !== 'qemu') refuse('provider.type', `${type} is a Vagrant provider`, USE_VAGRANT);
  for (const [name, settings] of Object.entries(others)) {
    const key = name === 'libvirt' && HYPERVISOR_KEYS.find((each) => Object.hasOwn(Object(settings), each));
    if (key) refuse(`provider.libvirt.${key}`, 'the qemu engine runs machines on this host only', USE_VAGRANT);
    else if (Object.keys(Object(settings)).some(isMoreThanLabel))
      warn(`provider.${name}`, 'has no effect on the qemu engine', 'Pass --engine vagrant to use it.');
  }
  if (machine.nested && bestAccelerator() !== 'kvm') {
    warn('nested', 'this host has no KVM to pass on', 'Virtual machines inside the guest will be very slow.');
  }
}

function checkNetworks({ networks, publicNetworks }: MachinePlan, refuse: Report, warn: Report): void {
  if (networks.length + publicNetworks.length > MOST_NICS) {
    refuse('private_networks', `the qemu engine gives a machine at most ${MOST_NICS} networks`, USE_VAGRANT);
  }
  for (const { ip, options, source } of networks) {
    if (ip.startsWith('10.0.2.')) {
      refuse(
        'private_networks',
        'QEMU keeps 10.0.2.0/24 for ssh and forwarded ports',
        'Choose another network.',
        source,
      );
    }
    warnOfOptions('private_networks', Object.keys(options), warn, source);
  }
  for (const { bridges, options, source } of publicNetworks) {
    if (isOffline()) {
      refuse('public_networks', 'a bridge would give the guest a way out', 'Unset EPHMAN_OFFLINE.', source);
    } else if (!findBridge(bridges)) {
      const hint = 'Name a Linux bridge in `bridge`, and allow it in /etc/qemu/bridge.conf; or use `engine: vagrant`.';
      refuse('public_networks', `this host has no bridge ${bridges.join(' or ')}`.trim(), hint, source);
    }
    warnOfOptions('public_networks', Object.keys(options), warn, source);
  }
}

function checkStorage({ disks, diskCache, folders }: MachinePlan, refuse: Report, warn: Report): void {
  if (disks.length > MOST_EXTRA_DISKS) {
    refuse('disks', `the qemu engine gives a machine at most ${MOST_EXTRA_DISKS} extra disks`, USE_VAGRANT);
  }
  if (diskCache && !CACHE_MODES.includes(diskCache)) {
    refuse('disk_cache', `QEMU has no cache mode ${diskCache}`, suggestionHint(diskCache, CACHE_MODES));
  }
  if (folders.filter(({ type }) => type === 'live').length > MOST_SHARES) {
    refuse('sync_folders', `the qemu engine gives a machine at most ${MOST_SHARES} live folders`, USE_VAGRANT);
  }
  for (const { type, options, source } of folders) {
    if (type !== 'rsync' && type !== 'live') {
      refuse(
        'sync_folders',
        `the qemu engine has no ${type} folders`,
        'Use `type: live` or `engine: vagrant`.',
        source,
      );
    }
    const unused = Object.keys(options).filter((key) => !['create', 'id', 'rsync__args'].includes(key));
    warnOfOptions('sync_folders', unused, warn, source);
  }
}

function warnOfOptions(key: string, names: readonly string[], warn: Report, source: Source | undefined): void {
  for (const name of names.filter(isMoreThanLabel)) {
    warn(`${key}.${name}`, 'has no effect on the qemu engine', 'Pass --engine vagrant to use it.', source);
  }
}

// These only name things in another tool's window, so nothing is lost without them.
function isMoreThanLabel(key: string): boolean {
  return !['group', 'libvirt__network_name', 'virtualbox__intnet'].includes(key);
}
