import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { whyNoKvm } from '../src/system/host.ts';
import { createLab } from '../test/support/lab.js';
import { startLibvirt, whyNoLibvirt } from '../test/support/libvirt.js';
import { boxDisk } from './bare-qemu.js';
import { ephman, medians, time } from './measure.js';
import { THREE_MACHINES } from './qemu.js';

// What a Vagrant user would write for the same lab. Nothing of ephman is in it.
const VAGRANTFILE = `
Vagrant.configure("2") do |config|
  config.vm.box = "bench"
  config.vm.synced_folder ".", "/vagrant", disabled: true
  config.vm.provider :libvirt do |libvirt|
    libvirt.memory = 512
    libvirt.graphics_type = "none"
    if ${Boolean(whyNoKvm())}
      libvirt.driver = "qemu"
      libvirt.cpu_mode = "custom"
      libvirt.cpu_model = "qemu64"
    end
  end
  (1..3).each do |number|
    config.vm.define "m#{number}" do |machine|
      machine.vm.hostname = "m#{number}"
      machine.vm.network :private_network, ip: "192.168.56.#{10 + number}"
    end
  end
end
`;

/** The peer: Vagrant with libvirt, on the same disk. ephman's `status` then reads the machines that it made. */
export async function measureVagrant() {
  if (whyNoLibvirt()) throw new Error(`Vagrant cannot be measured: ${whyNoLibvirt()}`);
  const host = await startLibvirt();
  const lab = createLab({ Vagrantfile: VAGRANTFILE, 'vagrant.yaml': THREE_MACHINES });
  try {
    const box = join(lab.env.VAGRANT_HOME, 'boxes/bench/0/libvirt');
    mkdirSync(box, { recursive: true });
    copyFileSync(boxDisk(lab), join(box, 'box.img'));
    lab.write({ [join(box, 'metadata.json')]: '{"provider": "libvirt", "format": "qcow2", "virtual_size": 20}' });
    const inside = (command) => time(lab, [...host.prefix(lab.dir), ...command]);
    const vagrant = (...args) => inside(['vagrant', ...args]);

    // The first `up` also copies the box into libvirt's pool, which is not to be counted.
    vagrant('up', 'm2');
    const up = vagrant('up', 'm1');
    const { ssh } = await medians(5, { ssh: () => vagrant('ssh', 'm1', '-c', 'true') });
    vagrant('snapshot', 'save', 'm1', 'fresh');
    const { restore } = await medians(3, {
      restore: () => vagrant('snapshot', 'restore', 'm1', 'fresh') + vagrant('ssh', 'm1', '-c', 'true'),
    });
    vagrant('up', 'm3');
    const status = await medians(7, { vagrant: () => vagrant('status'), ephman: () => inside(ephman('status')) });
    const states = Object.values(await host.enter(lab).states());
    if (states.join() !== 'running,running,running') throw new Error(`ephman saw the machines as ${states}`);
    return { up, ssh, restore, status, destroy: vagrant('destroy', '-f', 'm1') };
  } finally {
    await host.stop();
    lab.remove();
  }
}
