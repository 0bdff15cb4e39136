import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { HostEntry, MachinePlan } from '../plan/types.ts';
import { packagePath } from '../system/directories.ts';
import type { Operation } from '../system/events.ts';
import { readIfPresent, writeAtomic } from '../system/files.ts';
import { shellJoin, shellQuote } from '../system/programs.ts';
import { readPublicKey } from './keys.ts';
import { logInAfresh, runScript, type SshTarget } from './ssh.ts';
import type { GuestWiring, Renewal } from './types.ts';

/** A function of assets/guest/*.sh with its arguments. */
type Call = readonly string[];

export type Setup = {
  readonly machine: MachinePlan;
  readonly hosts: readonly HostEntry[];
  readonly user: string;
  readonly publicKey: string;
  /** Absent where the engine has set the hostname, addresses and mounts itself. */
  readonly wiring?: GuestWiring;
};

export type SetupResult = {
  readonly hasRsync: boolean;
  /** The guest paths of shares that this guest has no driver for. */
  readonly unmounted: readonly string[];
};

const SCRIPTS = ['identity', 'network', 'storage', 'warm'];

/** Makes a running guest match its plan. All in one command, since each costs an emulated guest half a second. */
export async function setUpGuest(target: SshTarget, setup: Setup, operation: Operation): Promise<SetupResult> {
  const { machine, hosts, user, publicKey, wiring } = setup;
  const { http = '', https = '', noProxy = '' } = machine.proxy ?? {};
  const renewal = wiring?.renewal;
  if (renewal) pinHostKey(target, renewal, readIfPresent(renewal.knownHosts));
  const replies = await callGuest(target, operation, [
    ...(wiring?.usesCloudInit ? [['finish_cloud_init']] : []),
    ...(renewal ? renewalCalls(renewal, publicKey) : []),
    hostsCall(machine, hosts),
    ...keyCalls(machine, user, publicKey),
    ['set_proxy', http, https, noProxy],
    ...(wiring ? wiringCalls(machine, wiring) : []),
    ...(machine.diskSize ? [['grow_root']] : []),
    ...(wiring?.shares.length ? [['match_host_user', user, `${process.getuid?.()}`, `${process.getgid?.()}`]] : []),
    ['report_rsync'],
  ]);
  if (renewal) pinHostKey(target, renewal);
  renewal?.finish();
  if (replies('stale-login').length > 0) await logInAfresh(target, operation.signal);
  return { hasRsync: replies('rsync').length > 0, unmounted: replies('unmounted') };
}

/** Readies a guest that has just booted to be copied. Resolves to the reason, if it cannot be. */
export async function prepareCopy(
  target: SshTarget,
  usesCloudInit: boolean,
  operation: Operation,
): Promise<string | undefined> {
  const replies = await callGuest(target, operation, [
    ...(usesCloudInit ? [['finish_cloud_init']] : []),
    ['prepare_copy'],
  ]);
  return replies('unfit')[0];
}

/** Makes a clone's guest its own: its random numbers, its clock, and the one key that it lets in. */
export async function takeOverGuest(
  target: SshTarget,
  { machine, user, publicKey, formerKey }: Pick<Setup, 'machine' | 'user' | 'publicKey'> & { formerKey: string },
  operation: Operation,
): Promise<void> {
  await callGuest(target, operation, [
    ['set_clock', `${Math.ceil(Date.now() / 1000)}`],
    ['reseed', randomBytes(32).toString('hex')],
    ['replace_key', formerKey, publicKey],
    ...keyCalls(machine, user, publicKey),
  ]);
}

export async function updateHosts(
  target: SshTarget,
  { machine, hosts }: Pick<Setup, 'machine' | 'hosts'>,
  operation: Operation,
): Promise<void> {
  await callGuest(target, operation, [hostsCall(machine, hosts)]);
}

/** A guest that was saved wakes believing that no time has passed. A container has its host's clock. */
export async function setClock(target: SshTarget, signal: AbortSignal): Promise<void> {
  const script = `[ -e /run/systemd/container ] || date -u -s @${Math.ceil(Date.now() / 1000)}`;
  await runScript(target, script, { asRoot: true, signal });
}

function renewalCalls({ machineId, uuid, hostKeyFile, copyKeyFile, macs }: Renewal, publicKey: string): Call[] {
  const hostKey = [readFileSync(hostKeyFile, 'utf8').trim(), readPublicKey(hostKeyFile)];
  return [
    ['renew_identity', `${Math.ceil(Date.now() / 1000)}`, randomBytes(32).toString('hex'), machineId, uuid, ...hostKey],
    ['renew_cards', ...macs],
    ['replace_key', readPublicKey(copyKeyFile), publicKey],
  ];
}

// Until the guest is known to have its new key, the copy's stays pinned beside it.
function pinHostKey({ name }: SshTarget, { knownHosts, hostKeyFile }: Renewal, others = ''): void {
  writeAtomic(knownHosts, `${others}${name.toLowerCase()} ${readPublicKey(hostKeyFile)}\n`, 0o600);
}

function keyCalls({ ssh }: MachinePlan, user: string, publicKey: string): Call[] {
  return [
    ['trust_only_lab_key', user, publicKey],
    ...(ssh?.insertKey === false ? [['trust_keys', user, wellKnownKeys()]] : []),
    ['sync_keys'],
  ];
}

function wellKnownKeys(): string {
  return readFileSync(packagePath('assets/vagrant-keys/authorized_keys'), 'utf8').trim();
}

function wiringCalls({ hostname }: MachinePlan, { interfaces, shares }: GuestWiring): Call[] {
  return [
    ['set_hostname', hostname],
    ...interfaces.flatMap(({ mac, name }) => (name ? [['name_interface', mac, name]] : [])),
    ['set_addresses', ...interfaces.map(({ mac, address }) => `${mac}=${address ?? 'dhcp'}`)],
    ...shares.map(({ tag, guest }) => ['mount_share', tag, guest]),
  ];
}

function hostsCall({ hostname, fqdn }: MachinePlan, hosts: readonly HostEntry[]): Call {
  const isListed = hosts.some(({ names }) => names.includes(hostname));
  // Without a line for its own name, each sudo waits for DNS.
  const own = isListed ? [] : [{ ip: '127.0.1.1', names: fqdn && fqdn !== hostname ? [fqdn, hostname] : [hostname] }];
  return ['set_hosts', [...own, ...hosts].map(({ ip, names }) => `${ip} ${names.join(' ')}`).join('\n')];
}

/** The functions answer in lines of `@kind text`. Resolves to a look-up of those texts. */
async function callGuest(
  target: SshTarget,
  { emit, signal }: Operation,
  calls: readonly Call[],
): Promise<(kind: string) => string[]> {
  const library = SCRIPTS.map((name) => readFileSync(packagePath('assets/guest', `${name}.sh`), 'utf8'));
  const script = ['set -eu', ...library, ...calls.map(shellJoin)].join('\n');
  const { stdout } = await runScript(target, atFixedAddresses(script), {
    asRoot: true,
    signal,
    hint: 'The image must be a Linux with sudo and iproute2. Run `ephman up` again once the cause is mended.',
  });
  const replies = (kind: string): string[] =>
    stdout.split('\n').flatMap((line) => (line.startsWith(`@${kind} `) ? [line.slice(kind.length + 2)] : []));
  for (const message of replies('warning')) emit({ type: 'warning', message });
  return replies;
}

/**
 * An emulator translates a library anew for each address that it is loaded at, so programs start three times as fast
 * where addresses are not random. The script's own failure exits 3, which tells it from a guest with no `setarch`.
 */
export function atFixedAddresses(script: string): string {
  const whole = `trap '[ $? = 0 ] || exit 3' EXIT\n{\n${script}\n} </dev/null`;
  return `run() { printf '%s\\n' ${shellQuote(whole)} | "$@"; }
run setarch linux64 -R sh || case $? in 3) exit 3 ;; *) run sh ;; esac`;
}
