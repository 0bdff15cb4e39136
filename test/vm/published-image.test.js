import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { serveDebian13 } from '../support/debian-13.js';
import { createLab } from '../support/lab.js';

test("`box: debian/13` is pulled from its publisher's layout, verified, booted by GRUB and rewound", async () => {
  const { env, requests, close } = await serveDebian13();
  const lab = createLab({ 'vagrant.yaml': 'machines: {db: {box: debian/13}}' }, { hasImages: false });
  onTestFinished(() => lab.dispose().finally(close));

  const { stderr } = await lab.ok(['up'], { env });
  expect(requests).toEqual(['SHA512SUMS', 'debian-13-genericcloud-amd64.qcow2']);
  expect(stderr).not.toContain('warning');
  expect(await lab.ssh('db', 'hostname; cut -d. -f1 /etc/debian_version; cat /proc/cmdline; touch litter')).toMatch(
    /^db\n13\nBOOT_IMAGE=\/boot\/vmlinuz/,
  );
  await lab.ok(['reset', '-f']);
  expect(await lab.ssh('db', 'ls')).toBe('');
});

test('a guest that cannot boot is reported before the timeout, with a picture of its screen', async () => {
  const lab = createLab({ 'vagrant.yaml': 'machines: {blank: {box: local/blank}}' }, { hasImages: false });
  onTestFinished(lab.dispose);
  execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', 'blank.qcow2', '1G'], { cwd: lab.dir });
  await lab.ok(['image', 'add', 'local/blank', 'blank.qcow2']);

  const { exitCode, stderr } = await lab.ephman(['up']);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('blank has made no progress')]);
  expect(readFileSync(/Its screen is in (\S+)\./.exec(stderr)[1], 'latin1')).toMatch(/^(.PNG|P6)/);
});
