import { expect, onTestFinished, test } from 'vitest';
import { debian13Image } from '../support/debian-13.js';
import { createLab } from '../support/lab.js';

const VARIABLE = '/sys/firmware/efi/efivars/Lab-12345678-1234-1234-1234-123456789abc';

/** For each kind of guest: a command that shows it to be that kind, and what the command prints. */
const PROOFS = {
  box: ['command -v cloud-init || cut -d= -f1 /proc/cmdline', 'BOOT_IMAGE'],
  'network-manager': ['nmcli -g NAME connection show --active | cut -c1-6 | sort | xargs', 'cloud- ephman lo'],
  uefi: ['ls -d /sys/firmware/efi', '/sys/firmware/efi'],
  arm64: ['uname -m', 'aarch64'],
};

test.each([
  ['box', 'network-manager'],
  ['uefi', 'arm64'],
])('Debian 13 as %s and as %s: they boot, reach each other, rewind and boot again', async (...kinds) => {
  const machines = {};
  for (const [index, kind] of kinds.entries()) {
    machines[kind] = { box: await debian13Image(kind), ip: `192.168.56.1${index}` };
  }
  const lab = createLab({ 'vagrant.yaml': JSON.stringify({ machines }) });
  onTestFinished(lab.dispose);
  const expectWhole = async () => {
    for (const [kind, peer] of [kinds, kinds.toReversed()]) {
      const [command, shown] = PROOFS[kind];
      const ping = `sudo ping -c1 -w30 ${peer} | grep -o 'from [^:]*'`;
      const seen = await lab.ssh(kind, `hostname; ls; ${command}; ${ping}; test ! -e ${VARIABLE}`);
      expect.soft(seen).toBe(`${kind}\n${shown}\nfrom ${peer} (${machines[peer].ip})`);
    }
  };

  expect.soft((await lab.ok(['up'])).stderr).not.toContain('warning');
  await expectWhole();
  await lab.ok(['exec', '--', 'touch litter']);
  if (machines.uefi) await lab.ssh('uefi', `printf '\\7\\0\\0\\0x' | sudo tee ${VARIABLE}`);
  await lab.ok(['reset', '-f']);
  await expectWhole();
  await lab.ok(['reload']);
  await expectWhole();
});
