import { createSandbox } from '../test/support/sandbox.js';
import { ephman, medians, time } from './measure.js';

const VAGRANTFILE = `
require "yaml"
Vagrant.configure("2") do |config|
  config.vm.box = "debian/trixie64"
  config.vm.provision "shell", inline: "apt-get update"
  YAML.load_file("machines.yml").each_with_index do |(name, memory), index|
    config.vm.define name do |machine|
      machine.vm.hostname = name
      machine.vm.network :private_network, ip: "192.168.56.#{10 + index}"
      machine.vm.provider(:virtualbox) { |vb| vb.memory = memory }
    end
  end
end
`;

/** Reading one Vagrantfile of three machines: ephman's `plan`, and `vagrant validate` with no provider to ask. */
export async function measureVagrantfile() {
  const box = createSandbox({ Vagrantfile: VAGRANTFILE, 'machines.yml': '{db: 2048, web1: 512, web2: 512}' });
  const measurements = {
    plan: () => time(box, ephman('plan')),
    validate: () => time(box, ['vagrant', 'validate', '--ignore-provider']),
  };
  try {
    // The first run of each fills its caches.
    await medians(1, measurements);
    return await medians(7, measurements);
  } finally {
    box.remove();
  }
}
