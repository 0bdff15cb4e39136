import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';
import { repository } from '../support/sandbox.js';

const env = { EPHMAN_PARAM_PASSWORD: `it's "$(secret)" #1` };
const stamps = (paths) => `find ${paths} -type f -printf "%p %s %T@\\n"`;

const accounts = {
  machine: 'shop-accounts',
  state: stamps('/home/*/.ssh /home/vagrant/.gnupg/gpg-agent.conf /home/vagrant/tools /home/vagrant/plugin'),
  results: [
    ['crypto/gpg-import', 'sudo -iu app gpg --export-ownertrust | grep -c ":6:$"', '1'],
    ['crypto/gpg-preset-passphrase', 'echo a | gpg --batch --pinentry-mode error --clearsign | grep -c BEGIN', '2'],
    ['ssh/host-trust', 'sudo grep -c visitor /home/app/.ssh/authorized_keys', '1'],
    ['ssh/cluster-trust', 'sudo -iu app ssh shop-accounts id -un', 'app'],
    ['ssh/target-trust, to it', 'ssh -o BatchMode=yes gateway id -un', 'target'],
    ['ssh/target-trust, from it', 'grep -c from-target .ssh/authorized_keys', '1'],
    ['git/clone', 'cat tools/README "my tools/README"; ! grep secret "my tools/.git/config"', 'tools\ntools'],
    ['yadm/clone', 'cat .role .private', 'work\ndecrypted'],
    ['yadm/submodules', 'cat plugin/README', 'tools'],
    ['yadm/bootstrap', 'ls -d bootstrapped', 'bootstrapped'],
  ],
};

const system = {
  machine: 'shop-system',
  state: `${stamps('/etc/chrony /etc/fstab')}; lvs; grep /mnt/nfs /proc/mounts; systemctl show -p MainPID chrony`,
  results: [
    ['time/chrony-sync', 'date +%Z; chronyc -n -c sources | cut -d, -f3', 'JST\n127.0.0.2\n127.0.0.3'],
    ['system/expand-lvm', 'test "$(df -m --output=size /srv/store | tail -1)" -gt 150 && echo grown', 'grown'],
    ['nfs/external-nfs-mount', 'cat /mnt/nfs/hello', 'exported'],
    ['system/disable-swap', 'tail -n +2 /proc/swaps; grep swap /etc/fstab', '# /swap none swap sw 0 0'],
    ['system/disable-selinux', 'cat /etc/selinux/config', 'SELINUX=disabled'],
    [
      'system/disable-firewalld',
      'systemctl is-active firewalld || systemctl is-enabled firewalld || :',
      'inactive\ndisabled',
    ],
  ],
};

describe.each([accounts, system])('$machine', ({ machine, state, results }) => {
  let lab;
  let afterFirstRun;
  const readState = () => lab.ssh(machine, `sudo sh -c '${state}'`);

  beforeAll(async () => {
    await ensureTestImages(['local/debian-full']);
    lab = createLab({});
    cpSync(join(repository, 'test/fixtures/ready-made-steps'), lab.dir, { recursive: true });
    await lab.ok(['up', machine], { env });
    afterFirstRun = await readState();
    await lab.ok(['provision', machine], { env });
  });
  afterAll(() => lab?.dispose());

  test('a second run changes nothing', async () => {
    expect(afterFirstRun).not.toBe('');
    expect(await readState()).toBe(afterFirstRun);
  });

  test.each(results)('%s has done its work', async (_, command, expected) => {
    expect(await lab.ssh(machine, command)).toBe(expected);
  });
});
