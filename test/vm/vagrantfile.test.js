import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { debian13Image } from '../support/debian-13.js';
import { createLab } from '../support/lab.js';

const vagrantfile = (box) => `
NODES = { "db" => "192.168.56.10", "web" => "192.168.56.11" }

Vagrant.configure("2") do |config|
  config.vm.box = "${box}"
  config.vm.provider("virtualbox") { |vb| vb.memory = 640 }
  config.vm.provision "shell", path: "first.sh", args: ["two words"], env: { "FROM" => "outer" }

  NODES.each do |name, ip|
    config.vm.define name, primary: name == "web" do |node|
      node.vm.hostname = "#{name}.shop.test"
      node.vm.network "private_network", ip: ip
      if name == "db"
        node.vm.disk :disk, name: "data", size: "64MB"
        node.vm.provision "shell", privileged: false, inline: "echo token-of-$(whoami) > /vagrant/token"
      else
        node.vm.provision "file", source: "first.sh", destination: "$HOME/copy.sh"
        node.vm.provision "shell", inline: "cp /vagrant/token /token"
        node.vm.provision "ansible" do |ansible|
          ansible.playbook = "site.yml"
          ansible.limit = "all"
          ansible.become = true
          ansible.groups = { "store" => ["db"], "store:vars" => { "part" => "store" } }
          ansible.extra_vars = { release: "1.10" }
        end
      end
    end
  end

  config.vm.define "spare", autostart: false
  config.trigger.after :up, only_on: "web", run: { inline: "touch triggered" }
end
`;

const files = {
  'first.sh': 'echo "$FROM $1" > /first\n',
  'site.yml': `
- hosts: all
  gather_facts: false
  tasks:
    - copy: {dest: /played, content: "{{ part | default('other') }} {{ release }}"}
`,
};

let lab;

beforeAll(async () => {
  lab = createLab({ Vagrantfile: vagrantfile(await debian13Image()), ...files });
  await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

test('the machines that start by themselves are up, and `ssh` picks the primary one', async () => {
  const running = (await lab.json(['status'])).machines.filter(({ state }) => state === 'running');
  expect(running.map(({ name }) => name)).toEqual(['db', 'web']);
  expect((await lab.ok(['ssh', '--', 'whoami; hostname -f'])).stdout).toBe('vagrant\nweb.shop.test');
});

test('interfaces and disks have the names that the box would have given them', async () => {
  expect(await lab.ssh('db', 'ip -4 -brief address show eth1')).toContain('192.168.56.10/24');
  expect(await lab.ssh('db', 'lsblk --bytes --noheadings --output SIZE /dev/sdb')).toBe(String(64 * 2 ** 20));
});

test("the provisioners ran in Vagrant's order, and one machine read what the other left in /vagrant", async () => {
  expect(await lab.ssh('web', 'cat /first /token copy.sh /played')).toBe(
    `outer two words\ntoken-of-vagrant\n${files['first.sh']}other 1.10`,
  );
  expect(await lab.ssh('db', 'cat /played')).toBe('store 1.10');
});

test('the project has gained only what the lab itself wrote', () => {
  expect(readdirSync(lab.dir).sort()).toEqual(['.ephman', 'Vagrantfile', 'first.sh', 'site.yml', 'token', 'triggered']);
});

test('reset undoes what was done since', async () => {
  await lab.ssh('db', 'sudo rm /played');
  await lab.ok(['reset', '-f']);
  expect(await lab.ssh('db', 'cat /played')).toBe('store 1.10');
});
