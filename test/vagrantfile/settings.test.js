import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';
import { hasRuby, openBody } from './support.js';

describe.skipIf(!hasRuby)('machines', () => {
  test("have the box's device names and sizes, and the disks that are declared or attached", async () => {
    const { machines, lines, plan } = await openBody(`
      config.vm.define "vbox" do |node|
        node.vm.disk :disk, size: "20GB", primary: true
        node.vm.disk :disk, name: "data", size: 3 * 2**30
        node.vm.provider :virtualbox do |vb|
          vb.memory = "2048\\n"
          vb.customize ["modifyvm", :id, "--nested-hw-virt", "on", "--audio", "none"]
          { 2 => 200, 1 => 100 }.each do |port, size|
            vb.customize ["createhd", "--filename", "d#{port}.vdi", "--size", size]
            vb.customize ["storageattach", :id, "--port", port, "--medium", "d#{port}.vdi"]
          end
        end
      end
      config.vm.define "canonical" do |node|
        node.vm.box = "ubuntu/jammy64"
        node.vm.disk :disk, name: "data", size: "1GB"
      end
      config.vm.define "kvm" do |node|
        node.vm.provider :libvirt do |libvirt, override|
          override.vm.box = "generic/debian12"
          libvirt.cpus = 3
          libvirt.machine_virtual_size = 40
          libvirt.storage :file, size: "5G"
          libvirt.storage :file
        end
      end
      config.vm.define("fusion") { |node| node.vm.provider(:vmware_fusion) { |v| v.vmx["memsize"] = "3072" } }`);
    const sizes = (...all) => all.map((size) => ({ size }));
    expect(machines).toMatchObject({
      vbox: {
        memory: 2048,
        nested: true,
        diskSize: 20480,
        disks: sizes(100, 200, 3072),
        diskBus: 'scsi',
        interfaceNames: 'eth',
      },
      canonical: { cpus: 2, disks: sizes(10, 1024), interfaceNames: 'enp0s' },
      kvm: {
        box: 'generic/debian12',
        memory: 2048,
        cpus: 3,
        diskSize: 40960,
        disks: sizes(5120, 10240),
        diskBus: 'virtio',
      },
      fusion: { memory: 3072 },
    });
    expect([plan.parallel, lines]).toEqual([false, []]);
  });

  test.skipIf(!findProgram('qemu-img'))('get an empty disk in place of one that VirtualBox left behind', async () => {
    const disk = join(sandbox().dir, 'old.vdi');
    await execa('qemu-img', ['create', '-f', 'vdi', disk, '250M']);
    const { machine, lines } = await openBody(
      `config.vm.provider(:virtualbox) { |vb| vb.customize ["storageattach", :id, "--port", 1, "--medium", "${disk}"] }`,
    );
    expect(machine.disks).toEqual([{ size: 250 }]);
    expect(lines).toEqual([expect.stringContaining('gets an empty disk of its size')]);
  });

  test('may share a host name and a forwarded port', async () => {
    const { names } = await openBody(`
      config.vm.hostname = "same"
      config.vm.network :forwarded_port, guest: 80, host: 8080
      config.vm.post_up_message = "Try docker ps --format {{ .Names }}"
      %w[a b].each { |name| config.vm.define name }`);
    expect(names).toEqual(['a', 'b']);
  });

  test('get their networks in the order of the adapters, joined by name', async () => {
    const { machines } = await openBody(`
      config.vm.define "router" do |node|
        node.vm.network :private_network, ip: "10.3.0.1", netmask: "255.255.255.252", adapter: 3, virtualbox__intnet: "link"
        node.vm.network :private_network, virtualbox__intnet: "bare", auto_config: false
      end
      config.vm.define "client" do |node|
        node.vm.network :private_network, virtualbox__intnet: "link", auto_config: false
        node.vm.network :private_network, virtualbox__intnet: "bare", auto_config: false
        node.vm.network :public_network, bridge: "en0: Wi-Fi (AirPort)"
        node.vm.network :forwarded_port, guest: 22, host: 2299, id: "ssh"
        node.vm.synced_folder File.join(__dir__, "www"), "/var/www", owner: "www-data", rsync__exclude: ".git/"
        node.vm.synced_folder "big", "/big", type: "nfs"
        node.ssh.username = "admin"
        node.ssh.insert_key = false
      end`);
    const subnets = ({ networks }) => networks.map(({ subnet }) => subnet);
    expect(subnets(machines.router)).toEqual(['198.18.1.0/24', '10.3.0.0/30']);
    expect(subnets(machines.client)).toEqual(['10.3.0.0/30', '198.18.1.0/24']);
    expect(machines.client).toMatchObject({
      publicNetworks: [{ bridges: ['en0'] }],
      ssh: { port: 2299, username: 'admin', insertKey: false },
      folders: [
        { host: '.', guest: '/vagrant', type: 'rsync' },
        { host: 'www', owner: 'www-data', exclude: ['.git/'] },
        { host: 'big', type: 'live' },
      ],
    });
  });

  test('whatever is not honoured is reported once, with its line', async () => {
    const { lines, machines } = await openBody(`
      config.vm.usable_port_range = 3000..3100
      config.vm.provider(:virtualbox) { |vb| vb.gui = true; vb.customize ["modifyvm", :id, "--usb", "on"] }
      config.vm.network :private_network, ip: "fd00::2"
      config.vm.synced_folder "a", "/a", mount_options: ["dmode=777"]
      config.vm.provision :cfengine, am_policy_hub: true
      config.vm.provision :shell, inline: "true", privilged: false
      config.trigger.after(:up) { |trigger| trigger.ruby { raise "never run" } }
      config.trigger.before :suspend, info: "bye"
      config.vagrant.plugins = ["vagrant-reload", "vagrant-odd"]
      config.vm.define "a b"
      config.vm.define("win") { |node| node.vm.communicator = "winrm" }`);
    expect(lines).toEqual([
      '3 config.vm.usable_port_range is not honoured',
      '4 virtualbox.customize modifyvm --usb is not honoured',
      '4 virtualbox.gui is not honoured',
      '5 private_network is left out: IPv6 is not supported',
      '6 config.vm.synced_folder.mount_options is not honoured',
      '7 cfengine is left out: ephman has no such provisioner',
      '8 shell.privilged is not honoured',
      '9 config.trigger.after.ruby is not honoured',
      '10 config.trigger.before is left out: there is no action suspend',
      '11 config.vagrant.plugins the plugin vagrant-odd is not honoured',
      '12 config.vm.define "a b" is called a-b here',
      expect.stringMatching(/^13 config.vm.communicator is for Windows/),
    ]);
    expect(machines.win.autostart).toBe(false);
  });
});

describe.skipIf(!hasRuby)('provisioners', () => {
  test('shell and file keep their options and their order', async () => {
    const { machine, lines } = await openBody(
      `config.vm.provision :shell, name: "set up", path: "#{__dir__}/run.sh", args: "one 'two words'", env: { N: 1, NONE: nil }
      config.vm.provision(:shell, name: "set up", inline: "true", run: "always") { |shell| shell.args = [1]; shell.args << "x y" }
      config.vm.provision :shell, reboot: true
      config.vm.provision :shell, inline: "sudo reboot"
      config.vm.provision "early", type: "file", source: "run.sh", destination: "$HOME/bin/", before: :all`,
      { files: { 'run.sh': '' } },
    );
    expect(machine.steps).toMatchObject([
      { name: 'early', from: 'run.sh', to: '~/bin/' },
      { name: 'set up', path: 'run.sh', args: ['one', 'two words'], env: { N: '1', NONE: '' }, privileged: true },
      { name: 'set up-2', args: ['1', 'x y'], run: 'always' },
      { reboot: true },
      { inline: 'sync', reboot: true },
    ]);
    expect(lines).toEqual([]);
  });

  test("the guest's shell expands arguments and variables, as it does under Vagrant", async () => {
    const { machine } = await openBody(
      `config.vm.provision :shell, path: "show.sh", args: ['$WHO said "hi"', '\\$kept'], env: { WHERE: "$WHO/bin" }
      config.vm.provision :shell, inline: 'echo "$2"; exit 3', args: "$(echo a b)"`,
      { files: { 'show.sh': '#!/bin/sh\nprintf "%s\\n" "$@" "$WHERE"' } },
    );
    const results = machine.steps.map(({ inline }) =>
      execa('bash', ['-c', inline], { env: { WHO: 'ann' }, reject: false }),
    );
    expect(await Promise.all(results)).toMatchObject([
      { stdout: 'ann said "hi"\n$kept\nann/bin', exitCode: 0 },
      { stdout: 'b', exitCode: 3 },
    ]);
  });

  test("Ansible gets Vagrant's inventory, or the author's", async () => {
    const { machine, lines } = await openBody(
      `config.vm.define "db1"
      config.vm.provision :ansible do |ansible|
        ansible.playbook = "site.yml"
        ansible.limit = "all"
        ansible.sudo = true
        ansible.verbose = "vv"
        ansible.raw_arguments = ["--diff"]
        ansible.groups = { db: "db1 gone", "all_of:children" => %w[db nope], "db:vars" => ["port=5432"], "nope:vars" => { a: 1 } }
        ansible.host_vars = { "db1" => { motd: "'two words'", on: "True", home: "{{ playbook_dir }}" } }
        ansible.extra_vars = { data: "{{ playbook_dir }}/data" }
      end
      config.vm.provision :ansible, playbook: "site.yml", inventory_path: "hosts", extra_vars: "@hosts"
      config.vm.provision :ansible_local, playbook: "in/guest.yml", provisioning_path: "/srv", install: false`,
      { files: { 'site.yml': '[]', hosts: '' } },
    );
    expect(machine.steps).toMatchObject([
      { limit: 'all', become: true, verbosity: 2, options: ['--diff'], extraVars: { data: '{{ playbook_dir }}/data' } },
      { inventory: 'hosts', extraVars: 'hosts' },
      { type: 'ansible_local', playbook: 'in/guest.yml', dir: '/srv', install: false },
    ]);
    expect(machine.steps[0].inventory).toEqual({
      groups: {
        db: { hosts: ['db1'], children: [], vars: { port: 5432 } },
        all_of: { hosts: [], children: ['db'], vars: {} },
      },
      hostVars: { db1: { motd: 'two words', on: true, home: '{{ playbook_dir }}' } },
    });
    expect(lines).toEqual([]);
  });

  test('Puppet, Chef, Salt and Docker become their steps', async () => {
    const { machine } = await openBody(`
      config.vm.synced_folder "states", "/srv/salt"
      config.vm.provision(:puppet) { |puppet| puppet.module_path = "modules"; puppet.facter["role"] = "db" }
      config.vm.provision(:chef_solo) { |chef| chef.add_recipe "apt"; chef.add_role "web"; chef.json = { a: 1 } }
      config.vm.provision :salt, masterless: true, run_highstate: true
      config.vm.provision :docker do |docker|
        docker.pull_images "redis"
        docker.build_image "/vagrant/app", args: "-t shop"
        docker.run "shop", args: "-p 80:80"
      end`);
    expect(machine.steps).toMatchObject([
      { manifest: 'manifests/default.pp', modulePaths: ['modules'], facts: { role: 'db' } },
      { runList: ['recipe[apt]', 'role[web]'], attributes: { a: 1 } },
      { stateDir: 'states' },
      {
        pull: ['redis'],
        build: [{ path: 'app', tag: 'shop' }],
        containers: [{ image: 'shop', options: ['-p', '80:80'] }],
      },
    ]);
  });

  test('triggers keep their moment, their machines and their scripts', async () => {
    const { machines } = await openBody(`
      %w[db web].each { |name| config.vm.define name }
      config.trigger.before [:halt, :destroy] do |trigger|
        trigger.only_on = /^d/
        trigger.run_remote = { inline: "pg_dumpall", privileged: false }
        trigger.on_error = :continue
        trigger.exit_codes = [0, 2]
      end
      config.trigger.after :up, type: :command, run: { inline: "echo done" }`);
    const done = { when: 'after', actions: ['up'], scope: 'lab', onHost: { inline: 'echo done' } };
    expect(machines.web.triggers).toMatchObject([done]);
    expect(machines.db.triggers).toMatchObject([
      {
        when: 'before',
        actions: ['halt', 'destroy'],
        onError: 'continue',
        exitCodes: [0, 2],
        inGuest: { privileged: false },
      },
      done,
    ]);
  });
});
