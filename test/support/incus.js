import { chmodSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { findProgram } from '../../src/system/programs.ts';
import { createLab } from './lab.js';
import { repository } from './sandbox.js';

const script = join(repository, 'test/support/incus-cluster.sh');

/** Why Incus cannot be tested on this host, if it cannot. */
export function whyNoIncus() {
  const missing = ['incus', 'nft', 'ip', 'openssl'].filter((program) => !findProgram(program));
  if (missing.length > 0) return `not installed: ${missing.join(', ')}`;
  return process.getuid() === 0 ? undefined : 'only root can make the namespaces';
}

/** A cluster of the members m1 and m2, with no route out. A client with `env` reaches it. The caller calls `stop`. */
export async function startCluster() {
  const dir = mkdtempSync(join(tmpdir(), 'ephman-incus-'));
  chmodSync(dir, 0o711);
  const control = (verb, ...args) => execa('bash', [script, verb, dir, ...args], { stdin: 'ignore' });
  // It takes the cluster down when its input closes, which is also when this process is killed.
  const keeper = execa('sh', ['-c', 'read -r _; exec bash "$0" down "$1"', script, dir], { detached: true });
  const stop = async () => {
    keeper.stdin.end();
    await keeper;
  };
  await control('up').catch(async (error) => {
    await stop();
    throw error;
  });
  const env = { INCUS_DIR: join(dir, 'm1'), INCUS_CONF: join(dir, 'client') };
  const incus = async (...args) => (await execa('incus', args, { env, stdin: 'ignore' })).stdout;
  const query = async (path) => JSON.parse(await incus('query', `/1.0${path}`));
  return {
    dir,
    env,
    incus,
    query,
    stop,
    stopMember: (member) => control('stop', member),
    startMember: (member) => control('start', member),
    /** The words that, put before a command, run it where the cluster's HTTPS port can be reached. */
    prefix: ['bash', script, 'enter', dir, 'm1'],
    /** The names of all that it holds, images aside, beyond what it began with. */
    async contents() {
      const networks = (await query('/networks?recursion=1')).filter(({ managed }) => managed).map(({ name }) => name);
      const lists = ['/instances', '/storage-pools/default/volumes', '/network-acls', '/projects', '/profiles'];
      const paths = (await Promise.all(lists.map(query))).flat().filter((path) => !path.endsWith('/default'));
      return [...networks, ...paths];
    },
  };
}

/** A lab of containers on that cluster. The caller calls `dispose`. */
export function createIncusLab(cluster, machines, box = 'local/debian') {
  const defaults = { box, memory: 256, provider: { incus: { type: 'container' } } };
  const lab = createLab({ 'vagrant.yaml': JSON.stringify({ engine: 'incus', defaults, machines }) });
  Object.assign(lab.env, cluster.env);
  return lab;
}
