import { statSync } from 'node:fs';
import { type MapNode, mapNode, nodeAt, type TreeNode, textOf, toPlain, toTree } from '../../config/tree.ts';
import { Fields } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import { ASSET_DIRECTORIES, type OmvContext } from './context.ts';
import { PUPPET_SERVER, type Vm } from './vms.ts';

const LONGEST_PATH = 255;

export type Playbooks = {
  readonly stepsOf: (vm: Vm) => MapNode[];
  /** Some playbook logs in as root, which today's images allow only once they are told to. */
  readonly needRoot: boolean;
};

export function shellSteps({ fields }: Vm, context: OmvContext): MapNode[] {
  return fields.list(':shell').flatMap((entry) => (entry.kind === 'scalar' ? fromText : fromMap)(entry, context) ?? []);
}

/** Each machine runs its own playbooks, and each of them against every machine. */
export function translatePlaybooks(context: OmvContext): Playbooks {
  const { vms, settings } = context;
  const hasGroups = vms.some(({ fields }) => fields.texts(':ansible').length > 0);
  const steps = new Map(vms.map((vm) => [vm, playbookSteps(vm, hasGroups, context)]));
  const runs = vms.filter(({ fields }) => fields.get(':playbook') === settings.get(':playbook')).length;
  if (hasGroups && runs > 1 && settings.texts(':playbook').length > 0) {
    const message = `runs ${runs} times, once for each machine, and each time on all of them`;
    settings.warn(':playbook', message, 'To run it once, put it on the last entry of :vms.');
  }
  const users = [...steps.values()].flat().map((step) => textOf(nodeAt(step, 'extra_vars', 'ansible_ssh_user')));
  return { stepsOf: (vm) => steps.get(vm) ?? [], needRoot: users.includes('root') };
}

/** The server applies and serves site.pp. Agents tell it their classes through facts, which site.pp reads. */
export function puppetStep(vm: Vm, context: OmvContext): MapNode | undefined {
  const { settings, addresses, namespace } = context;
  const { fields } = vm;
  if (!settings.flag(':puppet')) {
    if (fields.flag(':puppet')) fields.warn(':puppet', 'a machine can only opt out', 'Set the global `:puppet: true`.');
    if (classesOf(vm).size > 0) fields.warn(':classes', 'has no effect without the global `:puppet: true`');
    return undefined;
  }
  if (!fields.flag(':puppet')) return undefined;
  const source = settings.sourceOf(':puppet');
  if (vm.isPuppetServer) return toTree({ type: 'puppet', ...serverKeys(context) }, source);
  const facts = {
    vagrant: '1',
    vagrant_vip: addresses.vip,
    vagrant_vip_fqdn: [namespace, settings.text(':domain')].filter(Boolean).join('.'),
    ...classFacts(vm),
  };
  return toTree({ type: 'puppet', server: PUPPET_SERVER, facts }, source);
}

function fromMap(node: TreeNode, { lab, assets }: OmvContext): MapNode | undefined {
  const entry = new Fields(node, ':shell', ['script', 'path', 'once'], lab.findings);
  const [inline, path] = [entry.filled('script'), entry.text('path')];
  if (inline && path)
    return entry.warn('path', 'stands beside `script`, so this step is left out', 'Keep one of them.');
  if (!inline && !path) return entry.warn('script', 'is not set, nor is `path`, so this step is left out');
  const placed = path && toTree(lab.place(assets.path(ASSET_DIRECTORIES.shell, path), 'asset'), entry.sourceOf('path'));
  return toTree({ inline, path: placed, run: entry.flag('once') ? 'first' : undefined }, entry.source);
}

// Text is a script's path if it names an executable file, and code otherwise.
function fromText(node: TreeNode, { lab, assets }: OmvContext): MapNode | undefined {
  const text = textOf(node);
  if (!text) return undefined;
  const path = assets.path(ASSET_DIRECTORIES.shell, text);
  const couldBePath = Buffer.byteLength(text) <= LONGEST_PATH && !text.includes('\n') && lab.has(path);
  const stats = couldBePath ? statSync(lab.locate(path)) : undefined;
  const isScript = stats
    ? stats.isFile() && (stats.mode & 0o111) !== 0
    : /^\S+\/\S+$/.test(text) && assets.isAwaited(path);
  if (isScript) return toTree({ path: lab.place(path, 'asset') }, node.source);
  if (stats?.isFile()) {
    lab.findings.warn({
      source: node.source,
      key: ':shell',
      message: `${path} is not executable, so this is run as a command`,
      hint: `Run chmod +x on it.`,
    });
  }
  return toTree({ inline: node }, node.source);
}

function playbookSteps({ fields }: Vm, hasGroups: boolean, { lab, assets }: OmvContext): MapNode[] {
  for (const group of fields.texts(':ansible').filter((name) => /\.ya?ml$/.test(name))) {
    fields.warn(':ansible', `"${group}" is only a group's name here, and is not run`, 'Playbooks go under :playbook.');
  }
  const extras = fields.map(':ansible_extras', [':sudo', ':extra_vars']);
  const playbooks = fields.texts(':playbook');
  if (playbooks.length === 0) return [];
  if (!hasGroups) return fields.warn(':playbook', 'is not run, because no machine has an :ansible group') ?? [];
  const given = extras.map(':extra_vars', 'any');
  // Ruby symbols are plain names by the time that they reach Ansible.
  const variables = Array.from(given.node.entries, ([name, value]) => [name.replace(/^:/, ''), value] as const);
  const extraVars = mapNode([['ansible_ssh_user', toTree('root', given.source)], ...variables], given.source);
  // Roles and included files lie beside the playbooks.
  lab.place(assets.path(ASSET_DIRECTORIES.ansible), 'asset');
  return playbooks.map((name) => {
    const playbook = lab.place(assets.path(ASSET_DIRECTORIES.ansible, name), 'asset');
    const keys = { type: 'ansible', playbook, limit: 'all', become: extras.flag(':sudo'), extra_vars: extraVars };
    return toTree(keys, fields.sourceOf(':playbook'));
  });
}

function serverKeys({ lab, assets }: OmvContext): NativeKeys {
  const modules = assets.path(ASSET_DIRECTORIES.puppet);
  const hiera = assets.path('puppet/hiera.yaml');
  const hasModules = lab.has(modules) || assets.awaited.some((path) => path.startsWith(`${modules}/`));
  // Hiera's data and the manifests' other files lie beside what is named below.
  lab.place(assets.path('puppet'), 'asset');
  return {
    serve: true,
    manifest: lab.place(assets.path('puppet/manifests/site.pp'), 'asset'),
    module_path: hasModules ? [lab.place(modules, 'asset')] : undefined,
    hiera_config: lab.has(hiera) ? lab.place(hiera, 'asset') : undefined,
    facts: { vagrant: '1' },
  };
}

function classFacts(vm: Vm): NativeKeys {
  const classes = classesOf(vm);
  const facts = new Map([
    ['vagrant_puppet_classes', toTree([...classes.keys()].join(','), vm.fields.sourceOf(':classes'))],
  ]);
  for (const [name, parameters] of classes) {
    if (parameters?.kind !== 'map' || parameters.entries.size === 0) continue;
    const names = [...parameters.entries.keys()].sort().join(',');
    facts.set(`vagrant_puppet_classes_params_${name}`, toTree(names, parameters.source));
    for (const [key, value] of parameters.entries) {
      const text = value.kind === 'scalar' ? (textOf(value) ?? '') : JSON.stringify(toPlain(value));
      facts.set(`vagrant_puppet_classes_values_${name}_${key}`, toTree(text, value.source));
    }
  }
  return Object.fromEntries(facts);
}

function classesOf({ fields }: Vm): ReadonlyMap<string, TreeNode | undefined> {
  const node = fields.get(':classes');
  return node?.kind === 'map' ? node.entries : new Map(fields.texts(':classes').map((name) => [name, undefined]));
}
