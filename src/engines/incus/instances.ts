import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Forwarder } from '../../guest/forwards.ts';
import type { GuestWiring, SshAccess } from '../../guest/types.ts';
import type { ForwardedPort, JsonMap, MachinePlan } from '../../plan/types.ts';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import { shortHash } from '../../system/hash.ts';
import { type Program, shellJoin } from '../../system/programs.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { EngineLab, MachineReport, MachineState } from '../engine.ts';
import { type Connection, clientVariables, get, readServer, type Settings } from './client.ts';

/** The keys of `provider.incus`. */
export type IncusSettings = {
  readonly remote?: string;
  readonly type?: 'vm' | 'container';
  readonly member?: string;
  readonly pool?: string;
  readonly config?: JsonMap;
};

/** Where a lab's instances are. It is stored before the first is made, so `incus remote switch` loses none. */
export type Site = Connection & {
  readonly format: 1;
  /** How the names of its instances begin. */
  readonly prefix: string;
  /** Of the server's certificate. */
  readonly fingerprint?: string;
};

export type Devices = Readonly<Record<string, Settings>>;

export type Instance = {
  readonly name: string;
  readonly type: 'container' | 'virtual-machine';
  readonly status: string;
  readonly location: string;
  readonly last_used_at: string;
  /** Null when its member does not answer. */
  readonly config: Settings | null;
  readonly devices: Devices;
};

type Named = Pick<MachinePlan, 'name'>;

/** Holds the lab's id on each instance and network. */
export const LAB_TAG = 'user.ephman.lab';

export function settingsOf(machine: MachinePlan): IncusSettings {
  return (machine.provider.incus ?? {}) as IncusSettings;
}

export function readSite({ stateDir }: EngineLab): Site | undefined {
  return readStored<Site>(join(stateDir, 'incus.json'), 1);
}

export function requireSite(lab: EngineLab): Site {
  const site = readSite(lab);
  if (site) return site;
  throw new EphmanError(`${lab.name} has no machines on Incus`, { hint: 'Run `ephman up`.' });
}

export async function createSite(lab: EngineLab, connection: Connection): Promise<Site> {
  const fingerprint = (await readServer(connection)).environment?.certificate_fingerprint;
  const prefix = `${dnsLabel(lab.name, 16).replace(/^(?![a-z])/, 'lab')}-${shortHash(lab.id, 8)}`;
  const site = { ...connection, format: 1, prefix, fingerprint } as const;
  writeStored(join(lab.stateDir, 'incus.json'), site);
  return site;
}

export function instanceName({ prefix }: Site, { name }: Named): string {
  return `${prefix}-${dnsLabel(name, 34) === name ? name : `${dnsLabel(name, 27)}-${shortHash(name, 6)}`}`;
}

/** The state of every machine, from one request. */
export async function inspect(lab: EngineLab): Promise<Map<string, MachineReport>> {
  const site = readSite(lab);
  const reportOf = async (machine: MachinePlan): Promise<MachineReport> => {
    const instance = site && (await findInstance(lab, machine, site));
    if (!instance) return { state: 'not_created' };
    const isHung = stateOf(instance) === 'suspended' && existsSync(freezeMark(lab, machine));
    const report = {
      state: isHung ? 'running' : stateOf(instance),
      host: instance.location === 'none' ? site.remote : instance.location,
    };
    if (report.state !== 'running') return report;
    return {
      ...report,
      startedAt: Date.parse(instance.last_used_at),
      ports: forwardedPorts(lab, machine),
    };
  };
  const unknown = (error: unknown): MachineReport => ({ state: 'unknown', reason: errorMessage(error) });
  const reports = lab.plan.machines.map(async (each) => [each.name, await reportOf(each).catch(unknown)] as const);
  return new Map(await Promise.all(reports));
}

/** Undefined only for a machine that certainly does not exist. */
export async function findInstance(
  lab: EngineLab,
  machine: Named,
  site = readSite(lab),
): Promise<Instance | undefined> {
  if (!site) return undefined;
  const instances = await get<Instance[]>(site, '/instances?recursion=1');
  if (!instances.some(({ name }) => name.startsWith(site.prefix))) await checkSameServer(lab, site);
  const name = instanceName(site, machine);
  const instance = instances.find((each) => each.name === name);
  if (instance && !instance.config) {
    throw new EphmanError(`${machine.name} is on the cluster member ${instance.location}, which is offline`, {
      hint: 'See `incus cluster list`, and run the command again when it is back.',
    });
  }
  if (instance && instance.config?.[LAB_TAG] !== lab.id) {
    throw new EphmanError(`the instance ${name} is not this lab's`, { hint: 'Rename it with `incus rename`.' });
  }
  return instance;
}

// One in error has crashed, and a forced stop clears that.
export function stateOf({ status }: Instance): MachineState {
  return status === 'Frozen' ? 'suspended' : status === 'Stopped' || status === 'Error' ? 'stopped' : 'running';
}

// It ends when either side hangs up.
const RELAY = 'exec 3<>/dev/tcp/127.0.0.1/22 || exit; cat <&0 >&3 & cat <&3 & wait -n; kill $(jobs -p) 2>/dev/null';

/** ssh travels inside `incus exec`, so neither a member nor the guest needs an address that this host can reach. */
export function sshAccess(lab: EngineLab, machine: MachinePlan): SshAccess {
  const { file, args, env = {} } = clientProgram(lab, machine, 'exec', ['-T', '--', 'bash', '-c', RELAY]);
  const words = ['env', ...Object.entries(env).map((pair) => pair.join('=')), file, ...args];
  return {
    host: instanceName(requireSite(lab), machine),
    port: 22,
    user: machine.ssh?.username ?? 'vagrant',
    identityFiles: [],
    options: { ProxyCommand: shellJoin(words).replaceAll('%', '%%') },
  };
}

export function clientProgram(lab: EngineLab, machine: Named, verb: string, rest: readonly string[] = []): Program {
  const site = requireSite(lab);
  const args = [verb, `${site.remote}:${instanceName(site, machine)}`, '--project', site.project, ...rest];
  return { file: 'incus', args, env: clientVariables(site) };
}

export function wiringOf(machine: MachinePlan): GuestWiring {
  const interfaces = machine.networks.flatMap(({ ip, prefix, autoConfig }, index) =>
    autoConfig ? [{ mac: macOf(machine, index), address: `${ip}/${prefix}` }] : [],
  );
  return { interfaces, shares: [], usesCloudInit: false };
}

/** A locally administered address, the same in a clone as in its original. */
export function macOf({ name }: Named, index: number): string {
  return `52:${shortHash(`${name} ${index}`).replace(/(..)(?=.)/g, '$1:')}`;
}

export function forwarderOf(
  { stateDir, runtimeDir }: EngineLab,
  { name }: Named,
): Forwarder & { readonly portsFile: string } {
  const [knownHosts, socket] = [
    join(stateDir, 'machines', name, 'known_hosts'),
    join(runtimeDir, `${shortHash(name)}.ports`),
  ];
  return { name, knownHosts, socket, portsFile: `${socket}.json` };
}

/** As really bound. The socket goes when the forwarding ssh ends. */
export function forwardedPorts(lab: EngineLab, machine: Named): readonly ForwardedPort[] | undefined {
  const { socket, portsFile } = forwarderOf(lab, machine);
  return existsSync(socket) ? readStored<{ format: 1; ports: ForwardedPort[] }>(portsFile, 1)?.ports : undefined;
}

/** A fault freezes an instance as `suspend` does. This file tells them apart. */
export function freezeMark({ stateDir }: EngineLab, { name }: Named): string {
  return join(stateDir, 'machines', name, 'frozen');
}

// A remote can be pointed at another server, where the lab's machines would seem to be gone.
async function checkSameServer(lab: EngineLab, site: Site): Promise<void> {
  if ((await readServer(site)).environment?.certificate_fingerprint === site.fingerprint) return;
  throw new EphmanError(`the remote "${site.remote}" is no longer the server that this lab was made on`, {
    hint: `Point it back. If that server is gone for good, remove ${join(lab.stateDir, 'incus.json')}.`,
  });
}

function dnsLabel(text: string, length: number): string {
  return text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, length)
    .replace(/^-|-$/g, '');
}
