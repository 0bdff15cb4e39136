import { readFileSync } from 'node:fs';
import type { HostEntry, MachinePlan } from '../plan/types.ts';
import type { Operation } from '../system/events.ts';
import { packagePath } from '../system/package.ts';
import { shellJoin } from '../system/shell-quote.ts';
import { logInAfresh, runScript, type SshTarget } from './ssh.ts';
import type { GuestWiring } from './types.ts';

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

const SCRIPTS = ['identity', 'network', 'storage'];

/** Makes a running guest match its plan. All in one command, since each costs an emulated guest half a second. */
export async function setUpGuest(target: SshTarget, setup: Setup, operation: Operation): Promise<SetupResult> {
  const { machine, hosts, user, publicKey, wiring } = setup;
  const { http = '', https = '', noProxy = '' } = machine.proxy ?? {};
  const replies = await callGuest(target, operation, [
    ...(wiring?.usesCloudInit ? [['finish_cloud_init']] : []),
    hostsCall(machine, hosts),
    ['trust_only_lab_key', user, publicKey],
    ['set_proxy', http, https, noProxy],
    ...(wiring ? wiringCalls(machine, wiring) : []),
    ...(machine.diskSize ? [['grow_root']] : []),
    ['report_rsync'],
  ]);
  if (replies('stale-login').length > 0) await logInAfresh(target, operation.signal);
  return { hasRsync: replies('rsync').length > 0, unmounted: replies('unmounted') };
}

export async function updateHosts(
  target: SshTarget,
  { machine, hosts }: Pick<Setup, 'machine' | 'hosts'>,
  operation: Operation,
): Promise<void> {
  await callGuest(target, operation, [hostsCall(machine, hosts)]);
}

/** A guest that was saved wakes believing that no time has passed. */
export async function setClock(target: SshTarget, signal: AbortSignal): Promise<void> {
  await runScript(target, `date -u -s @${Math.ceil(Date.now() / 1000)}`, { asRoot: true, signal });
}

function wiringCalls({ hostname }: MachinePlan, { interfaces, shares }: GuestWiring): Call[] {
  return [
    ['set_hostname', hostname],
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
  const { stdout } = await runScript(target, ['set -eu', ...library, ...calls.map(shellJoin)].join('\n'), {
    asRoot: true,
    signal,
    hint: 'The image must be a Linux with sudo and iproute2. Run `ephman up` again once the cause is mended.',
  });
  const replies = (kind: string): string[] =>
    stdout.split('\n').flatMap((line) => (line.startsWith(`@${kind} `) ? [line.slice(kind.length + 2)] : []));
  for (const message of replies('warning')) emit({ type: 'warning', message });
  return replies;
}
