import type { Findings } from '../config/findings.ts';
import type { Diagnostic } from '../system/errors.ts';
import { addressNumber, isInSubnet, type Subnet, subnetOf, subnetText } from '../system/ipv4.ts';
import type { MachineDraft } from './machine.ts';
import type { ForwardedPort } from './types.ts';

type Place = Pick<Diagnostic, 'source' | 'key'>;
type Claim = { readonly machine: MachineDraft; readonly port: ForwardedPort };

const COMPUTE_IT = 'In a group, compute it from node_index or node.name.';
const EVERY_ADDRESS = '0.0.0.0';
const RESERVED = [
  [subnetOf('0.0.0.0', 8), 'stands for no machine'],
  [subnetOf('127.0.0.0', 8), 'is a loopback address'],
  [subnetOf('224.0.0.0', 4), 'is a multicast address'],
  [subnetOf('240.0.0.0', 4), 'is reserved'],
] as const;

/** Reports addresses that no machine can have, and subnets that overlap. */
export function checkAddresses(machines: readonly MachineDraft[], findings: Findings): void {
  const subnets = new Map<string, Place & { subnet: Subnet; ip: string }>();
  const owners = new Map(
    machines.flatMap(({ plan }) => plan.ips.map((ip) => [ip, { name: plan.name, isBridged: false }])),
  );
  for (const machine of machines) {
    const { name, publicNetworks } = machine.plan;
    const bridged = publicNetworks.flatMap(({ ip, prefix, source }) =>
      ip ? [{ ip, subnet: subnetOf(ip, prefix), ...machine.placeOf('public_networks'), source }] : [],
    );
    for (const { ip, source, key } of bridged) {
      const owner = owners.get(ip);
      const duplicate = {
        source,
        key,
        message: `duplicate address: ${owner?.name} already has ${ip}`,
        hint: COMPUTE_IT,
      };
      if (owner) findings[owner.isBridged && owner.name !== name ? 'error' : 'warn'](duplicate);
      else owners.set(ip, { name, isBridged: true });
    }
    const own = new Set<string>();
    for (const { ip, subnet, source, key } of [...machine.interfaces, ...bridged]) {
      const text = subnetText(subnet);
      const problem = addressProblem(ip, subnet);
      if (problem && !(source && findings.hasErrorAt(source))) findings.warn({ source, key, ...problem });
      if (own.has(text)) {
        const message = `two interfaces of this machine are in ${text}, and it will answer through only one`;
        findings.warn({ source, key, message, hint: 'Give each interface a network of its own.' });
      }
      own.add(text);
      if (!subnets.has(text)) subnets.set(text, { subnet, ip, source, key });
    }
  }
  // Subnets overlap only where one holds the other.
  const prefixes = new Set(Array.from(subnets.values(), ({ subnet }) => subnet.prefix));
  for (const [text, { subnet, ip, source, key }] of subnets) {
    const wider = [...prefixes]
      .filter((prefix) => prefix < subnet.prefix)
      .map((prefix) => subnetText(subnetOf(ip, prefix)));
    const outer = wider.find((each) => subnets.has(each));
    const hint =
      'They are separate networks, with no way from one to the other. Use one netmask, or ranges that lie apart.';
    if (outer) findings.warn({ source, key, message: `${text} overlaps ${outer}`, hint });
  }
}

export function addressProblem(ip: string, subnet?: Subnet): { message: string; hint: string } | undefined {
  const reason = RESERVED.find(([range]) => isInSubnet(ip, range))?.[1];
  if (reason)
    return { message: `${ip} ${reason}, so no other machine can reach it`, hint: 'Choose one such as 192.168.56.10.' };
  if (subnet?.prefix === 32)
    return { message: `${ip}/32 has no neighbours`, hint: 'Give a wider netmask, such as /24.' };
  if (!subnet || subnet.prefix === 31) return undefined;
  const offset = addressNumber(ip) - subnet.first;
  const role = offset === 0 ? 'own' : offset === subnet.size - 1 && 'broadcast';
  const hint = 'Choose one between the first and the last, or write `auto`.';
  return role
    ? { message: `${ip} is ${subnetText(subnet)}'s ${role} address, which no machine can have`, hint }
    : undefined;
}

/** Reports host ports that are forwarded twice. Between machines that is no mistake as long as the later one may move. */
export function checkPorts(machines: readonly MachineDraft[], findings: Findings): void {
  const claims = new Map<string, Map<string, Claim>>();
  for (const machine of machines) {
    for (const port of machine.plan.ports) {
      const { host, hostIp, protocol, autoCorrect, source } = port;
      const byAddress = claims.get(`${host}/${protocol}`) ?? new Map<string, Claim>();
      claims.set(`${host}/${protocol}`, byAddress);
      const rival =
        byAddress.get(hostIp) ??
        byAddress.get(EVERY_ADDRESS) ??
        (hostIp === EVERY_ADDRESS ? byAddress.values().next().value : undefined);
      if (byAddress.get(hostIp)?.port.autoCorrect ?? true) byAddress.set(hostIp, { machine, port });
      if (!rival || (autoCorrect && rival.machine !== machine)) continue;
      const where = rival.port.hostIp === hostIp ? '' : ` on ${rival.port.hostIp}`;
      const outcome = autoCorrect ? 'so this one will move' : 'and auto_correct is off';
      const message = `${rival.machine.plan.name} already has host port ${host}${where}, ${outcome}`;
      const isCertain = rival.machine !== machine && !rival.port.autoCorrect && !where;
      findings[isCertain ? 'error' : 'warn']({
        ...machine.placeOf('fw_ports'),
        source,
        message,
        hint: `Choose another. ${COMPUTE_IT}`,
      });
    }
  }
}
