import { realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';

test("a VirtualBox box in Vagrant's cache is converted, and boots on qemu", async () => {
  await ensureTestImages(['local/debian-box']);
  const lab = createLab({ 'vagrant.yaml': 'engine: qemu\nmachines: {old: {box: bento/debian-12, memory: 512}}' });
  onTestFinished(() => lab.dispose());
  const images = await lab.json(['image', 'list']);
  const disk = realpathSync(images.find(({ name }) => name === 'local/debian-box').disk);
  // The converted disk stays out of the cache of test images.
  unlinkSync(join(lab.env.EPHMAN_HOME, 'images'));
  const box = join(lab.env.VAGRANT_HOME, 'boxes/bento-VAGRANTSLASH-debian-12/202502.21.0/virtualbox');
  lab.write({
    [join(box, 'metadata.json')]: '{"provider": "virtualbox"}',
    [join(box, 'box.ovf')]: '<Envelope><References><File ovf:id="file1" ovf:href="disk.vmdk"/></References></Envelope>',
  });
  await execa('qemu-img', ['convert', '-O', 'vmdk', '-o', 'subformat=streamOptimized', disk, join(box, 'disk.vmdk')]);

  const { stdout, stderr } = await lab.ok(['up']);
  expect(stdout + stderr).toContain("using version 202502.21.0 from Vagrant's cache");
  expect(await lab.ssh('old', 'hostname')).toBe('old');
});
