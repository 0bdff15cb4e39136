import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { revealSecrets } from '../../src/config/secrets.ts';
import { findDialectFile } from '../../src/dialects/find.ts';
import { importLab, openFiles, refusal } from '../dialects/support.js';
import { sandbox } from '../support/in-process.js';
import { repository } from '../support/sandbox.js';
import { hasRuby, openBody, vagrantfile } from './support.js';

afterEach(() => vi.unstubAllEnvs());

test("the Vagrantfile that ephman ships is not a lab, and anyone else's is", () => {
  expect(findDialectFile(join(repository, 'assets'))).toBeUndefined();
  const { dir } = sandbox({ Vagrantfile: '# works with ephman too' });
  expect(findDialectFile(dir)).toBe(join(dir, 'Vagrantfile'));
});

describe.skipIf(!hasRuby)('running a Vagrantfile', () => {
  const TRACE = 'File.write("ran", "")';

  test('what it prints stays out of --json, explain names its lines, and no file is written', async () => {
    const body =
      'config.vm.provider("virtualbox") { |vb| vb.memory = 512 }\nconfig.vm.provider("virtualbox") { |vb| vb.memory = 768 }';
    const box = sandbox({ Vagrantfile: vagrantfile(body, 'puts "hello"; system("echo child")') });
    const { stdout, stderr } = await box.ok(['plan', '--json']);
    expect(JSON.parse(stdout).machines).toMatchObject([{ name: 'default', memory: 768 }]);
    expect(stderr).toBe('hello\nchild');
    expect((await box.ok(['explain', 'default.memory'])).stdout).toMatch(/768.*Vagrantfile:4.*512.*Vagrantfile:3/s);
    expect(readdirSync(box.dir)).toEqual(['Vagrantfile']);
  });

  test('it does not run beside a vagrant.yaml, nor for commands that are not aimed at it', async () => {
    const box = sandbox({ Vagrantfile: vagrantfile('', TRACE) });
    for (const args of [
      ['list'],
      ['list', '-v', '-d', box.root],
      ['status', '-A'],
      ['completion', '--candidates', '--', 'ssh', ''],
    ])
      await box.ok(args);
    box.write({ 'vagrant.yaml': 'machines: {own: {box: debian/13}}' });
    expect((await box.json(['plan'])).machines).toMatchObject([{ name: 'own' }]);
    expect(existsSync(join(box.dir, 'ran'))).toBe(false);
    expect((await box.json(['plan', '-c', 'Vagrantfile'])).machines).toMatchObject([{ name: 'default' }]);
    expect(existsSync(join(box.dir, 'ran'))).toBe(true);
  });

  test.each([
    ['config.vm.hostname = nope', /Vagrantfile:3.*undefined local variable or method .nope'/s],
    ['x = [1, 2))', /Vagrantfile:3.*unexpected/s],
    ['require_relative "lib"', /lib\.rb:2.*no such role \(RuntimeError\)/s],
    ['YAML.load_file("absent.yml")', /Vagrantfile:3.*absent\.yml/s],
    ['puts "Set LAB first."\nexit 1', /Vagrantfile:4.*ended early.*Set LAB first/s],
    ['config.vm.define("a") { abort "too few nodes" }', /Vagrantfile:3.*too few nodes/s],
    ['config.vm.network "private_network", ip: "10.0.0.300"', /Vagrantfile:3.*10\.0\.0\.300/s],
    ['config.vm.box = nil', /Vagrantfile:2.*is not set for default/s],
  ])('%j is refused with its line', async (body, expected) => {
    expect(await refusal(openBody(body, { files: { 'lib.rb': '\nraise "no such role"' } }))).toMatch(expected);
  });

  test('an empty file is no lab', async () => {
    expect(await refusal(openFiles({ Vagrantfile: '' }))).toMatch('describes no machine');
  });

  test('it is stopped at the time limit, with the command that it waits for', async () => {
    vi.stubEnv('EPHMAN_VAGRANTFILE_TIMEOUT', '1');
    const { dir } = sandbox();
    const text = await refusal(openBody(`system("echo $$ > ${dir}/pid; exec sleep 600")`));
    expect(text).toMatch(/Vagrantfile:3.*still running here after 1 s/s);
    const pid = readFileSync(join(dir, 'pid'), 'utf8').trim();
    const state = async () => (await execa('ps', ['-o', 'stat=', '-p', pid], { reject: false })).stdout;
    await vi.waitFor(async () => expect(await state()).toMatch(/^(Z.*)?$/));
  });

  test("it finds the libraries, old methods and helpers that Vagrant's Ruby had", async () => {
    const files = { 'lab.yml': 'base: &base {ram: 640}\nweb: {<<: *base}\nsince: 2020-01-01' };
    const body = `
      require "vagrant/util/platform"
      Vagrant::UI::Prefixed.new(Vagrant::UI::Colored.new, "lab").info("")
      ram = YAML.load_file("lab.yml")["web"]["ram"] if File.exists?("lab.yml") && !Vagrant::Util::Platform.windows?
      config.vm.provider(:virtualbox) { |vb| vb.send("memory=", ram) }
      config.vm.hostname = Pathname.new("a/é").dirname if Gem::Version.new(Vagrant::VERSION) > Gem::Version.new("2.2")
      config.vm.post_up_message = ARGV.first`;
    expect((await openBody(body, { files })).machine).toMatchObject({
      memory: 640,
      hostname: 'a',
      postUpMessage: 'up',
    });
  });

  test("Vagrant 1.0's spellings are read", async () => {
    const Vagrantfile = `Vagrant::Config.run do |config|
      config.vm.box = "debian/trixie64"
      config.vm.forward_port 80, 8080
      config.vm.network :hostonly, "10.1.1.5"
      config.vm.share_folder "data", "/data", "here"
      config.vm.customize ["modifyvm", :id, "--memory", 384]
    end`;
    expect((await openFiles({ Vagrantfile })).plan.machines).toMatchObject([
      { memory: 384, ips: ['10.1.1.5'], ports: [{ host: 8080 }], folders: [{}, { host: 'here', guest: '/data' }] },
    ]);
  });
});

describe.skipIf(!hasRuby)('plugins', () => {
  test('the common ones count as installed, and do their work', async () => {
    const { machine, plan, lines } = await openBody(
      `raise "missing" unless %w[hostmanager vbguest disksize proxyconf reload env].all? { |name| Vagrant.has_plugin?("vagrant-#{name}") }
      config.cache.scope = :box if Vagrant.has_plugin?("vagrant-cachier")
      config.env.enable
      config.vm.network :private_network, ip: ENV["LAB_IP"]
      config.hostmanager.enabled = true
      config.hostmanager.aliases = %w[shop.test]
      config.vbguest.auto_update = false
      config.disksize.size = "30GB"
      config.proxy.http = "http://proxy.test:3128"
      config.proxy.https = false
      config.vm.provision :hostmanager
      config.vm.provision :reload
      config.user.defaults = { vm: { name: "unset", cpus: 3 } }
      config.vm.hostname = config.user.vm.name
      config.vm.provider(:virtualbox) { |vb| vb.cpus = config.user[:vm][:cpus] }`,
      { files: { '.env': 'NET=10.2.2\nexport LAB_IP="$NET.7" # here\n', '.vagrantuser': 'vm: {name: mine}' } },
    );
    expect(machine).toMatchObject({
      hostname: 'mine',
      cpus: 3,
      diskSize: 30720,
      proxy: { http: 'http://proxy.test:3128' },
    });
    expect(machine.steps).toMatchObject([{ reboot: true }]);
    expect(plan.hosts).toMatchObject([{ ip: '10.2.2.7', names: expect.arrayContaining(['shop.test']) }]);
    expect(lines).toEqual([]);
  });

  test("code that extends Vagrant's classes loads, and is reported", async () => {
    const { lines } = await openBody('Vagrant::DEFAULT_SERVER_URL.replace("https://boxes.test")', {
      top: `module VagrantPlugins; class Mine < Vagrant.plugin("2"); name "mine"; end; end
        class VagrantPlugins::ProviderVirtualBox::Action::Network; def call(env) end; end
        class Installer < VagrantVbguest::Installers::RedHat; end`,
    });
    expect(lines).toEqual([
      '1 code that builds on Vagrant.plugin is not run',
      '2 code that builds on VagrantPlugins::ProviderVirtualBox is not run',
      '3 code that builds on VagrantVbguest is not run',
    ]);
  });

  test.each([
    'raise "install it" unless Vagrant.has_plugin?("vagrant-odd")',
    'unless Vagrant.has_plugin?("vagrant-odd") then system("vagrant plugin install vagrant-odd"); exec("vagrant up") end',
    '`vagrant plugin install vagrant-odd` unless `vagrant plugin list | grep odd`.include?("vagrant-odd")',
    'require "vagrant-odd"',
  ])('one that is insisted on is reported, and Vagrant is never started: %s', async (top) => {
    const { dir } = sandbox({ vagrant: '#!/bin/sh\ntouch "$0.ran"' });
    chmodSync(join(dir, 'vagrant'), 0o755);
    vi.stubEnv('PATH', dir + delimiter + process.env.PATH);
    const { lines } = await openBody('config.odd.level = 2', { top });
    expect(lines).toEqual(['1 the plugin vagrant-odd is not honoured', '3 config.odd.level is not honoured']);
    expect(readdirSync(dir)).toEqual(['vagrant']);
  });
});

describe.skipIf(!hasRuby)('secrets', () => {
  const SECRET = 'Zq7-not.for(the)disk';
  const body = `
    config.vagrant.sensitive = ["written-here"]
    config.vm.provision :shell, inline: "echo {{ kept }} #{ENV['DB_PASSWORD']}", env: { A: ENV["DB_PASSWORD"], B: "written-here" }
    config.vm.provision :shell, inline: "echo $1", args: [ENV.fetch("DB_PASSWORD")]
    config.vm.provision(:ansible) { |ansible| ansible.playbook = "site.yml"; ansible.extra_vars = { password: ENV["DB_PASSWORD"] } }`;

  test('reach the steps, and are in neither the plan nor an import', async () => {
    vi.stubEnv('DB_PASSWORD', SECRET);
    const { plan, machine, secrets, box } = await openBody(body, { files: { 'site.yml': '[]' } });
    expect(JSON.stringify(plan)).not.toMatch(/Zq7|written-here/);
    const [first, second, third] = JSON.parse(revealSecrets(JSON.stringify(machine.steps), secrets));
    expect(first).toMatchObject({ inline: `echo {{ kept }} ${SECRET}`, env: { A: SECRET, B: 'written-here' } });
    expect(second.inline).toContain(`"$script" "${SECRET}"`);
    expect(third.extraVars).toEqual({ password: SECRET });
    const { files, notes } = await importLab(box.dir);
    expect(files.map(({ content }) => content).join()).not.toMatch(/Zq7|written-here/);
    expect(notes.join()).toContain('reads DB_PASSWORD');
  });

  test('are masked in what the Vagrantfile prints and raises', async () => {
    vi.stubEnv('API_TOKEN', SECRET);
    const text = await refusal(openBody('puts ENV["API_TOKEN"]; raise "bad #{ENV["API_TOKEN"]}"'));
    expect(text).toContain('bad ********');
    expect(text).not.toContain('Zq7');
  });
});
