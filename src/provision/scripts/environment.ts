import { holdsSecret, revealSecrets } from '../../config/secrets.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProvisionContext } from '../context.ts';

type Variables = Readonly<Record<string, string>>;

/** What a script gets: facts about its machine, the parameters, then its own. Secrets that are not at hand stay out. */
export function scriptEnvironment(
  { plan, secrets }: ProvisionContext,
  machine: MachinePlan | undefined,
  own: Variables,
): Variables {
  const all = { EPHMAN_ENV: plan.env ?? '', ...(machine && machineFacts(machine, plan)), ...plan.paramsEnv, ...own };
  const revealed = Object.entries(all).map(([name, value]) => [name, revealSecrets(value, secrets)] as const);
  return Object.fromEntries(revealed.filter(([, value]) => !holdsSecret(value)));
}

function machineFacts({ name, hostname, cluster, ips }: MachinePlan, { machines }: Plan): Variables {
  const peers = machines.filter((machine) => machine.cluster === cluster);
  const peerNames = new Set(peers.flatMap((peer) => [peer.name, peer.hostname, peer.fqdn ?? peer.name, ...peer.ips]));
  return {
    EPHMAN_MACHINE: name,
    EPHMAN_HOSTNAME: hostname,
    EPHMAN_IP: ips[0] ?? '',
    EPHMAN_CLUSTER: cluster ?? '',
    EPHMAN_PEERS: [...peerNames].join(' '),
  };
}
