import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildImage } from '../../src/images/build/build.ts';
import { recipeFingerprint } from '../../src/images/build/recipe.ts';
import { diskPath, readRecords, storePath } from '../../src/images/store/store.ts';
import { silentOperation } from '../../src/system/events.ts';
import { listDirectory } from '../../src/system/files.ts';
import { withLock } from '../../src/system/lock.ts';

export const cacheHome = resolve(process.env.EPHMAN_TEST_CACHE || '/var/tmp/ephman-test-cache');
const DAY = 24 * 60 * 60 * 1000;

/** An images directory that outlives the checkout. A sandbox links `$EPHMAN_HOME/images` to it. */
export const imageCache = join(cacheHome, 'images');

const withPostgres = ['postgresql', 'git', 'make', 'jq', 'tmux', 'vim-tiny'];
const withEverything = [
  ...withPostgres,
  ...['pacemaker', 'pacemaker-cli-utils', 'pacemaker-resource-agents', 'corosync', 'resource-agents'],
  ...['resource-agents-paf', 'nfs-kernel-server', 'nfs-common', 'gnupg', 'gpg-agent', 'chrony', 'lvm2'],
  ...['busybox-static', 'puppet-agent', 'docker.io', 'iptables'],
];

const disableServices = `systemctl disable docker.service docker.socket containerd.service chrony.service \
  puppet.service nfs-server.service nfs-blkmap.service pacemaker.service corosync.service postgresql.service`;

// QEMU 7 translates each library anew at each random address, which is most of what an Ansible task costs.
const fixAddresses = 'echo kernel.randomize_va_space=0 >/etc/sysctl.d/90-emulated.conf';

const withoutNetworkd = 'systemctl mask systemd-networkd.service systemd-networkd.socket';
const useIfupdown = `${withoutNetworkd}\nprintf 'allow-hotplug eth0\\niface eth0 inet dhcp\\n' >/etc/network/interfaces`;

const recipes = {
  'local/debian': {},
  'local/debian-box': { box: true },
  'local/debian-pg': { box: true, install: withPostgres },
  'local/debian-full': { box: true, install: withEverything, script: `${disableServices}\n${fixAddresses}` },
  'local/debian-nm': { box: true, install: ['network-manager'], script: withoutNetworkd },
  'local/debian-ifupdown': { box: true, install: ['ifupdown', 'isc-dhcp-client'], script: useIfupdown },
};

/** Builds those of the named images that the cache lacks, or holds from another recipe. */
export async function ensureTestImages(names = ['local/debian', 'local/debian-box']) {
  const { EPHMAN_HOME } = process.env;
  process.env.EPHMAN_HOME = cacheHome;
  try {
    mkdirSync(imageCache, { recursive: true });
    for (const name of names) {
      if (!recipes[name]) throw new Error(`There is no test image ${name}; choose from ${Object.keys(recipes)}`);
      if (!isCurrent(name)) await withLock(join(cacheHome, 'lock'), { command: name }, () => build(name));
    }
  } finally {
    if (EPHMAN_HOME === undefined) delete process.env.EPHMAN_HOME;
    else process.env.EPHMAN_HOME = EPHMAN_HOME;
  }
}

function isCurrent(name) {
  const fingerprint = recipeFingerprint(recipes[name]);
  return readRecords().some((record) => record.name === name && record.fingerprint === fingerprint);
}

async function build(name) {
  if (isCurrent(name)) return;
  removeOldDisks();
  const emit = ({ phase }) => process.stderr.write(`${name}: ${phase}\n`);
  await buildImage({ name, ...recipes[name] }, { ...silentOperation(), emit });
}

// The labs of other test runs are not visible from here, so a disk goes only once the store has been still for a day.
function removeOldDisks() {
  const records = readRecords();
  if (records.some(({ addedAt }) => Date.now() - Date.parse(addedAt) < DAY)) return;
  const named = records.map(diskPath);
  for (const file of listDirectory(storePath('disks'))) {
    if (!named.includes(storePath('disks', file))) rmSync(storePath('disks', file));
  }
}
