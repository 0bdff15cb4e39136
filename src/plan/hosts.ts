import type { PlanContext } from './context.ts';
import type { MachineDraft } from './machine.ts';
import type { HostEntry } from './types.ts';

/** The lines of every machine's /etc/hosts. The full name comes first, so that `hostname -f` finds it. */
export function hostEntries(
  machines: readonly MachineDraft[],
  vips: Readonly<Record<string, string>>,
  { lab: { domain } }: PlanContext,
): HostEntry[] {
  const reserved = Object.entries(vips).map(([name, ip]) => ({ ip, names: [...qualified(name, domain), name] }));
  return [...machines.flatMap(entriesOf), ...reserved];
}

function entriesOf({ interfaces, input, plan }: MachineDraft): HostEntry[] {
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
  const own = [plan.fqdn ?? [], first.names, plan.hostname, plan.name, input.aliases ?? []].flat();
  // A name that another interface claims stays with that one.
  const isFree = (name: string): boolean =>
    first.names.includes(name) || !others.some(({ names }) => names.includes(name));
  return [{ ip: first.ip, names: [...new Set(own.filter(isFree))] }, ...others].filter(({ names }) => names.length > 0);
}

function qualified(name: string, domain: string | undefined): string[] {
  return domain && !name.endsWith(`.${domain}`) ? [`${name}.${domain}`] : [];
}
