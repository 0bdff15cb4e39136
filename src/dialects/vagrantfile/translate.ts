import { resolve } from 'node:path';
import { isJsonMap, type MapNode, mapNode, nodeAt, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import { asLiteral, listIfAny, mapIfAny } from '../fields.ts';
import type { DialectOptions, ForeignLab, NativeKeys, Translated } from '../lab.ts';
import { evaluateVagrantfile, type RecordedMachine, type Recording } from './evaluate.ts';
import { hardwareKeys } from './hardware.ts';
import { NamedNetworks, networkKeys, syncedFolders } from './networks.ts';
import { Secrets } from './secrets.ts';
import { Settings } from './settings.ts';
import { translateSteps, translateTriggers } from './steps.ts';

type Shared = {
  readonly names: readonly string[];
  readonly networks: NamedNetworks;
  readonly secrets: Secrets;
  /** The machine that has each name in /etc/hosts. */
  readonly hosts: Map<string, string>;
};

/** The plugins whose work ephman does, or has no need of. A Vagrantfile finds them installed. */
const PLUGINS = [
  'vagrant-hostmanager',
  'vagrant-hosts',
  'vagrant-vbguest',
  'vagrant-disksize',
  'vagrant-proxyconf',
  'vagrant-reload',
  'vagrant-env',
  'nugrant',
];
/** Its blocks are read, but it counts as installed only where a file insists, since many choose their provider by it. */
const LIBVIRT_PLUGIN = 'vagrant-libvirt';

/** Runs a Ruby Vagrantfile, and translates what it set. */
export async function translateVagrantfile(_: MapNode, lab: ForeignLab, options: DialectOptions): Promise<Translated> {
  const source = { file: resolve(options.file) };
  const recording = await evaluateVagrantfile(source.file, PLUGINS);
  if (recording.machines.length === 0) {
    lab.findings.error({ source, message: 'describes no machine', hint: 'It needs a `Vagrant.configure("2")` block.' });
  }
  reportNotes(recording, lab);
  const machines = recording.machines.map((machine) => {
    const place = machine.definitions[0]?.source ?? machine.calls[0]?.source ?? source;
    return { machine, config: new Settings(machine.calls, 'config', place, lab) };
  });
  const shared = {
    names: recording.machines.map(({ name }) => name),
    networks: new NamedNetworks(recording.machines),
    secrets: new Secrets(
      recording.secrets,
      machines.flatMap(({ config }) => config.list('vagrant.sensitive')),
    ),
    hosts: new Map(machines.map(({ machine, config }) => [config.text('vm.hostname') ?? machine.name, machine.name])),
  };
  const entries = machines.map(({ machine, config }) => {
    const keys = shared.secrets.replacedIn(asLiteral(toTree(machineKeys(machine, config, shared), config.source)));
    const name = machine.name.replace(/[^\w.-]+/g, '-').replace(/^[_.-]+|\.+$/g, '');
    if (name !== machine.name) config.warn('vm.define', `"${machine.name}" is called ${name} here`);
    config.reportUnused();
    return [name, keys] as const;
  });
  const document = { params: shared.secrets.declarations(source), parallel: false, machines: mapNode(entries, source) };
  return { tree: toTree(document, source) };
}

function machineKeys(machine: RecordedMachine, config: Settings, shared: Shared): NativeKeys {
  const definition = config.part('config.vm.define', machine.definitions);
  const { keys: networks, sshPort } = networkKeys(config, shared.networks);
  const folders = syncedFolders(config);
  const context = { machines: shared.names, folders: hostPaths(folders), holdsSecret: shared.secrets.areIn };
  const ssh = {
    port: sshPort,
    username: config.node('ssh.username'),
    insert_key: config.flag('ssh.insert_key'),
    forward_agent: config.flag('ssh.forward_agent'),
  };
  config.accept('vbguest.*', 'ssh.keep_alive', 'ssh.keys_only');
  config.acceptIf(false, 'ssh.forward_x11');
  reportDeclaredPlugins(config);
  const autostart = definition.flag('autostart');
  return {
    ...boxKeys(config, machine.name),
    hostname: config.node('vm.hostname', String),
    aliases: aliasesOf(config, machine.name, shared.hosts),
    autostart: isWindows(config) ? false : autostart,
    primary: definition.flag('primary'),
    ...hardwareKeys(config, machine),
    ...networks,
    sync_folders: folders,
    ssh: mapIfAny(ssh, config.source),
    proxy: proxyOf(config),
    provisions: listIfAny(translateSteps(config, context), config.sourceOf('vm.provision')),
    triggers: listIfAny(translateTriggers(config, context), config.source),
    post_up_message: config.node('vm.post_up_message'),
  };
}

function boxKeys(config: Settings, name: string): NativeKeys {
  const [url] = config.list('vm.box_url');
  if (config.value('vm.box') === undefined && url === undefined) {
    const hint = 'Set `config.vm.box`. ephman runs virtual machines, so a Docker or cloud provider cannot stand in.';
    config.lab.findings.error({ source: config.source, key: 'config.vm.box', message: `is not set for ${name}`, hint });
  }
  return {
    box: config.node('vm.box'),
    box_url: url && toTree(config.place(url), config.sourceOf('vm.box_url')),
    box_version: config.node('vm.box_version', String),
    box_check_update: config.flag('vm.box_check_update'),
  };
}

function isWindows(config: Settings): boolean {
  const key = ['vm.communicator', 'vm.guest'].find((name) => config.text(name)?.startsWith('win'));
  if (key === undefined) return false;
  config.accept('winrm.*', 'winssh.*', 'windows.*', 'vm.guest');
  config.warn(key, 'is for Windows, which ephman cannot set up, so `up` leaves this machine out');
  return true;
}

function aliasesOf(config: Settings, machine: string, hosts: Map<string, string>): TreeNode | undefined {
  config.accept(
    ...['enabled', 'manage_guest', 'include_offline', 'ignore_private_ip'].map((key) => `hostmanager.${key}`),
  );
  config.acceptIf(false, 'hostmanager.manage_host');
  const key = 'hostmanager.aliases';
  const aliases = config
    .list(key)
    .flatMap((names) => names.split(/\s+/))
    .filter((alias) => {
      const owner = hosts.get(alias) ?? machine;
      hosts.set(alias, owner);
      if (/^[a-z\d][\w.-]*$/i.test(alias) && owner === machine) return true;
      return config.warn(
        key,
        `"${alias}" is left out: it is ${owner === machine ? 'no host name' : `a name of ${owner}`}`,
      );
    });
  return listIfAny(aliases, config.sourceOf(key));
}

function proxyOf(config: Settings): TreeNode | undefined {
  const names = { 'proxy.http': 'http', 'proxy.https': 'https', 'proxy.no_proxy': 'no_proxy' };
  const keys = Object.entries(names).map(([name, native]) => [
    native,
    config.value(name) ? config.node(name) : undefined,
  ]);
  const proxy = mapIfAny(Object.fromEntries(keys), config.sourceOf('proxy.http'));
  return config.value('proxy.enabled') === false ? undefined : proxy;
}

function hostPaths(folders: TreeNode | undefined): Map<string, string> {
  const items = folders?.kind === 'list' ? folders.items : [];
  return new Map(items.map((item) => [textOf(nodeAt(item, 'guest')) ?? '', textOf(nodeAt(item, 'host')) ?? '']));
}

function reportDeclaredPlugins(config: Settings): void {
  const declared = [config.value('vagrant.plugins') ?? []]
    .flat()
    .flatMap((item) => (isJsonMap(item) ? Object.keys(item) : String(item)));
  for (const name of declared.filter((plugin) => !PLUGINS.includes(plugin) && plugin !== LIBVIRT_PLUGIN)) {
    config.warn('vagrant.plugins', `the plugin ${name} is not honoured`);
  }
}

function reportNotes({ notes, assumed }: Recording, { findings }: ForeignLab): void {
  for (const { kind, name, source } of notes) {
    if (kind === 'internals') findings.warn({ source, message: `code that builds on ${name} is not run` });
    else if (assumed.includes(name) && name !== LIBVIRT_PLUGIN)
      findings.warn({ source, message: `the plugin ${name} is not honoured` });
  }
}
