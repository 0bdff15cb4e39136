import type { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/tree.ts';
import type { MachineDraft } from './machine.ts';
import type { HostEntry } from './types.ts';

const COMPUTE_IT = 'In a group, compute it from node_index or node.name.';

type Owner = MachineDraft | 'a vip';

/** The machines whose names are their own. The others are refused. */
export function withDistinctNames(machines: readonly MachineDraft[], findings: Findings): MachineDraft[] {
  const owners = new Map<string, MachineDraft>();
  return machines.filter((machine) => {
    const { name } = machine.plan;
    const rival = owners.get(name.toLowerCase());
    if (!rival) return owners.set(name.toLowerCase(), machine);
    const message = `duplicate name: ${describe(rival)} already makes a machine called ${name}`;
    const hint = "Rename one. A group's machines are its key followed by 1, 2, 3…";
    findings.error({ ...machine.placeOf('machine_name'), message, hint });
    return false;
  });
}

/** The lines of every machine's /etc/hosts. A name that two machines claim is reported, and stays with the first. */
export function hostEntries(
  machines: readonly MachineDraft[],
  vips: Readonly<Record<string, string>>,
  domain: string | undefined,
  findings: Findings,
): HostEntry[] {
  const owners = claimNames(machines, Object.keys(vips), findings);
  const shortNames = new Map<string, MachineDraft | undefined>();
  for (const machine of machines) {
    const short = shortName(machine).toLowerCase();
    shortNames.set(short, shortNames.has(short) ? undefined : machine);
  }
  const entries = machines.flatMap((machine) => {
    const isOwn = (name: string): boolean =>
      (owners.get(name.toLowerCase()) ?? shortNames.get(name.toLowerCase())) === machine;
    return entriesOf(machine, isOwn);
  });
  return [...entries, ...Object.entries(vips).map(([name, ip]) => ({ ip, names: [...qualified(name, domain), name] }))];
}

function claimNames(
  machines: readonly MachineDraft[],
  vips: readonly string[],
  findings: Findings,
): Map<string, Owner> {
  const owners = new Map<string, Owner>(vips.map((name) => [name.toLowerCase(), 'a vip']));
  const claim = (machine: MachineDraft, key: string, name: string | undefined): boolean => {
    const owner = name ? (owners.get(name.toLowerCase()) ?? machine) : machine;
    if (name) owners.set(name.toLowerCase(), owner);
    if (owner === machine) return true;
    const message = `duplicate name: ${describe(owner)} already has the ${/^(hostname|fqdn)$/.test(key) ? key : 'name'} ${name}`;
    const diagnostic = { ...machine.placeOf(key), message, hint: `Give each machine its own. ${COMPUTE_IT}` };
    // Vagrant lets machines share a hostname, and labs that come from it do.
    const isRefused = key === 'aliases' || (owner === 'a vip' && /^(hostname|fqdn)$/.test(key));
    findings[isRefused ? 'error' : 'warn'](diagnostic);
    return false;
  };
  const hasHostname = machines.map(
    (each) => claim(each, 'hostname', each.plan.hostname) && claim(each, 'fqdn', each.plan.fqdn),
  );
  for (const machine of machines) for (const alias of machine.input.aliases ?? []) claim(machine, 'aliases', alias);
  for (const [index, machine] of machines.entries()) {
    const { plan, input } = machine;
    if (hasHostname[index] || plan.name !== plan.hostname) claim(machine, 'machine_name', plan.name);
    for (const { resolvname, local_domain, enabled } of input.private_networks ?? []) {
      if (resolvname && enabled !== false)
        claim(machine, 'private_networks', qualified(resolvname, local_domain)[0] ?? resolvname);
    }
    for (const key of ['hostname', 'fqdn', 'aliases'] as const) {
      for (const name of [input[key] ?? []].flat()) {
        const problem = hostNameProblem(name, key === 'hostname');
        if (problem) findings.warn({ ...machine.placeOf(key), ...problem });
      }
    }
  }
  return owners;
}

/** Why a name that the schema lets through will give trouble in a guest. */
export function hostNameProblem(name: string, isHostname = false): { message: string; hint: string } | undefined {
  if (/_|-(\.|$)/.test(name)) {
    const fixed = name.replaceAll('_', '-').replace(/-+(?=\.|$)/g, '');
    return {
      message: `"${name}" is not a valid host name, which has no "_" and does not end in "-"`,
      hint: `Write ${fixed}.`,
    };
  }
  if (/^[\d.]+$/.test(name))
    return { message: `programs take "${name}" for an address`, hint: 'Put a letter in it. An address goes in `ip`.' };
  if (/^localhost(\.|$)/i.test(name))
    return { message: `on every machine, "${name}" is that machine itself`, hint: 'Choose another name.' };
  if (!isHostname || name.length <= 64) return undefined;
  return {
    message: 'Linux allows a hostname of at most 64 characters',
    hint: 'Shorten it, and give the long name as `fqdn`.',
  };
}

// The full name comes first, so that `hostname -f` finds it.
function entriesOf(machine: MachineDraft, isOwn: (name: string) => boolean): HostEntry[] {
  const { interfaces, input, plan } = machine;
  const named = interfaces.map(({ ip, entry }) => {
    const { resolvname, local_domain } = input.private_networks?.[entry ?? -1] ?? {};
    return {
      ip,
      names: [...qualified(resolvname || plan.hostname, local_domain), ...(resolvname ? [resolvname] : [])],
    };
  });
  const bridged = plan.publicNetworks.flatMap(({ ip }) => (ip ? [{ ip, names: [] }] : []));
  const [first, ...others]: HostEntry[] = [...named, ...bridged];
  if (!first) return [];
  const own = [plan.fqdn ?? [], first.names, plan.hostname, plan.name, input.aliases ?? [], shortName(machine)].flat();
  // A name that another interface claims stays with that one.
  const isFree = (name: string): boolean =>
    first.names.includes(name) || (isOwn(name) && !others.some(({ names }) => names.includes(name)));
  return [{ ip: first.ip, names: [...new Set(own.filter(isFree))] }, ...others].filter(({ names }) => names.length > 0);
}

function shortName({ plan }: MachineDraft): string {
  return plan.hostname.replace(/^(\d*[^\d.][^.]*)\..*/, '$1');
}

function qualified(name: string, domain: string | undefined): string[] {
  return domain && !name.endsWith(`.${domain}`) ? [`${name}.${domain}`] : [];
}

function describe(owner: Owner): string {
  return typeof owner === 'string' ? owner : formatKeyPath(owner.instance.definition.path);
}
