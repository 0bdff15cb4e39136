import { dirname, isAbsolute, join } from 'node:path';
import { isJsonMap, type Json, type JsonMap } from '../../config/tree.ts';
import { listIfAny } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import { optionsOf, type Settings } from './settings.ts';

/** An `ansible` or `ansible_local` step. `machines` are the lab's names. */
export function ansibleKeys(ansible: Settings, type: string, machines: readonly string[]): NativeKeys {
  const isLocal = type === 'ansible_local';
  const path = (name: string) => (isLocal ? ansible.node(name) : ansible.path(name));
  const words = (name: string) => listIfAny(ansible.list(name), ansible.sourceOf(name));
  ansible.accept('compatibility_mode', 'host_key_checking');
  ansible.acceptIf(true, 'force_remote_user');
  ansible.acceptIf(false, 'ask_become_pass', 'ask_sudo_pass', 'ask_vault_pass');
  // Roles and included files lie beside the playbook.
  if (!isLocal) ansible.place(dirname(ansible.text('playbook') ?? '.'));
  const inventory = path('inventory_path');
  const fileOfVars = (vars: Json) =>
    typeof vars !== 'string' ? vars : isLocal ? vars.replace(/^@/, '') : ansible.place(vars.replace(/^@/, ''));
  // Vagrant does not use these beside an inventory of the author's either.
  const generated = { groups: inventoryGroups(ansible, machines), host_vars: hostVars(ansible, machines) };
  return {
    type,
    playbook: path('playbook'),
    ...(isLocal && { dir: ansible.node('provisioning_path'), install: ansible.flag('install') }),
    inventory: inventory ?? generated,
    limit: words('limit'),
    extra_vars: ansible.node('extra_vars', fileOfVars),
    tags: words('tags'),
    skip_tags: words('skip_tags'),
    become: ansible.flag('become') ?? ansible.flag('sudo'),
    become_user: ansible.node('become_user') ?? ansible.node('sudo_user'),
    verbose: ansible.node('verbose', (level) => (/^-?v{1,6}$/.test(String(level)) ? level : level !== false)),
    start_at_task: ansible.node('start_at_task'),
    config_file: path('config_file'),
    vault_password_file: path('vault_password_file'),
    galaxy_role_file: path('galaxy_role_file'),
    galaxy_roles_path: path('galaxy_roles_path'),
    // In the guest they pass through a shell, which splits them.
    options: isLocal ? ansible.list('raw_arguments').join(' ') || undefined : words('raw_arguments'),
  };
}

/** As Vagrant writes them: a member, a child or the variables of something that is not there are left out. */
function inventoryGroups(ansible: Settings, machines: readonly string[]): JsonMap {
  const groups = Object.entries(mapOf(ansible.value('groups')));
  const defined = groups.map(([name]) => name.replace(/:children$/, ''));
  const entries = groups.flatMap(([name, value]): [string, Json][] => {
    if (name.endsWith(':vars'))
      return [...defined, 'all'].includes(name.slice(0, -5)) ? [[name, variablesOf(value)]] : [];
    const members = Array.isArray(value)
      ? value.flat().map(String)
      : typeof value === 'string'
        ? value.split(/\s+/)
        : [];
    const known = name.endsWith(':children') ? defined : machines;
    return [[name, members.filter((member) => known.includes(member) || /\[\w+:\w+\]/.test(member))]];
  });
  return Object.fromEntries(entries);
}

function hostVars(ansible: Settings, machines: readonly string[]): JsonMap | undefined {
  const entries = Object.entries(mapOf(ansible.value('host_vars'))).filter(([name]) => machines.includes(name));
  return entries.length > 0 ? Object.fromEntries(entries.map(([name, vars]) => [name, variablesOf(vars)])) : undefined;
}

// Vagrant's inventory is an INI file, so variables may be `a=1 b=2`, and a value may carry its own quotes.
function variablesOf(written: Json): JsonMap {
  const pairs = isJsonMap(written)
    ? Object.entries(written)
    : Array.from(
        [written]
          .flat()
          .join(' ')
          .matchAll(/([^\s=]+)=('[^']*'|"[^"]*"|\S*)/g),
        ([, name = '', value = '']) => [name, value] as const,
      );
  return Object.fromEntries(pairs.map(([name, value]) => [name, typeof value === 'string' ? iniValue(value) : value]));
}

function iniValue(text: string): Json {
  const bare = /^(['"])(.*)\1$/s.exec(text)?.[2] ?? text;
  if (bare === 'True' || bare === 'False') return bare === 'True';
  if (!/^(-?[1-9]\d{0,14}|0|\[.*\]|\{".*\})$/s.test(bare)) return bare;
  try {
    return JSON.parse(bare);
  } catch {
    return bare;
  }
}

export function puppetKeys(puppet: Settings): NativeKeys {
  const environments = puppet.text('environment_path');
  const environment = environments && join(environments, puppet.text('environment') ?? 'production');
  const manifests = puppet.list('manifests_path').at(-1) ?? join(environment ?? '', 'manifests');
  const modules = [
    ...puppet.list('module_path'),
    ...(environment && puppet.lab.has(join(environment, 'modules')) ? [join(environment, 'modules')] : []),
  ];
  return {
    type: 'puppet',
    manifest: puppet.place(join(manifests, puppet.text('manifest_file') ?? (environment ? '' : 'default.pp'))),
    module_path: listIfAny(
      modules.map((path) => puppet.place(path)),
      puppet.sourceOf('module_path'),
    ),
    hiera_config: puppet.path('hiera_config_path'),
    facts: puppet.node('facter'),
    options: puppet.list('options').join(' ') || undefined,
  };
}

export function puppetAgentKeys(agent: Settings): NativeKeys {
  const options = agent.list('options').join(' ') || undefined;
  return { type: 'puppet', server: agent.node('puppet_server') ?? 'puppet', facts: agent.node('facter'), options };
}

export function chefKeys(chef: Settings): NativeKeys {
  const added = chef.all('add_recipe', 'add_role').map(({ name, args }) => {
    const item = String(args?.[0]);
    return item.endsWith(']') ? item : `${name.slice('add_'.length)}[${item}]`;
  });
  return {
    type: 'chef',
    run_list: [...chef.list('run_list'), ...added],
    cookbook_path: listIfAny(
      chef.list('cookbooks_path').map((path) => chef.place(path)),
      chef.sourceOf('cookbooks_path'),
    ),
    roles_path: chef.path('roles_path'),
    data_bags_path: chef.path('data_bags_path'),
    attributes: chef.node('json'),
    install: chef.flag('install'),
  };
}

/** `folders` are the synced folders' host paths by guest path: Vagrant's Salt finds its states in the guest. */
export function saltKeys(salt: Settings, folders: ReadonlyMap<string, string>): NativeKeys | undefined {
  const states =
    folders.get('/srv/salt') ?? (folders.has('/srv') ? join(folders.get('/srv') ?? '', 'salt') : undefined);
  if (salt.value('install_master') || states === undefined || !salt.value('run_highstate')) {
    return salt.leaveOut('ephman runs Salt only without a master, for a highstate from a folder at /srv/salt');
  }
  salt.accept('masterless', 'colorize', 'verbose');
  const pillars = salt.calls('pillar').map(({ args }) => mapOf(args[0]));
  const pillar = pillars.length > 0 ? Object.assign({}, ...pillars) : undefined;
  return { type: 'salt', state_dir: states, pillar_dir: folders.get('/srv/pillar'), pillar };
}

export function dockerKeys(docker: Settings, folders: ReadonlyMap<string, string>): NativeKeys {
  // Vagrant builds from a path in the guest, and ephman from the same directory in the project.
  const build = docker.calls('build_image').map((call) => {
    const path = String(call.args[0]);
    const [guest, host] =
      [...folders].findLast(([folder]) => isAbsolute(path) && `${path}/`.startsWith(`${folder}/`)) ?? [];
    if (guest === undefined || host === undefined) {
      return docker.warn('build_image', `is not honoured: ${path} is in no synced folder`, undefined, call.source);
    }
    const options = String(optionsOf(call).args ?? '');
    const tag = /(?:^|\s)(?:-t|--tag)[= ]\s*['"]?([^\s'"]+)['"]?/.exec(options);
    return {
      path: join(host, path.slice(guest.length)),
      tag: tag?.[1],
      options: options.replace(tag?.[0] ?? '', '').trim() || undefined,
    };
  });
  const containers = docker.calls('run').map((call) => {
    const run = docker.part('docker.run', [call]);
    const name = String(call.args[0]);
    run.acceptIf(true, 'daemonize', 'auto_assign_name');
    const keys = run.renamed({ cmd: 'command', args: 'options', restart: 'restart' });
    return { name: name.replace(/[/:]/g, '-'), image: run.text('image') ?? name, ...keys };
  });
  const pull = [
    ...docker.list('images'),
    ...docker.calls('pull_images').flatMap(({ args }) => args.flat().map(String)),
  ];
  const { source } = docker;
  return {
    type: 'docker',
    pull: listIfAny(pull, source),
    build: listIfAny(build, source),
    containers: listIfAny(containers, source),
  };
}

function mapOf(value: Json | undefined): JsonMap {
  return isJsonMap(value) ? value : {};
}
