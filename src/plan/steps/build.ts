import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { DefinitionFinder } from '../../config/step-files.ts';
import { isJsonMap, type Json } from '../../config/tree.ts';
import { suggestionHint } from '../../system/matching.ts';
import { expandRanges } from '../schema/fields.ts';
import type { StepInput } from '../schema/steps.ts';
import {
  buildScript,
  type Complain,
  type Entry,
  refuseSecretArguments,
  requireBody,
  usedDefinition,
} from './scripts.ts';
import type {
  AnsibleGroup,
  AnsibleStep,
  ChefStep,
  DockerStep,
  PuppetStep,
  SaltStep,
  ShellStep,
  Step,
  StepBase,
} from './types.ts';

/** `layer` is where the entry was first written: `defaults`, a cluster's `defaults` or the machine. */
type StepEntry = Entry<StepInput> & { readonly layer: 'global' | 'cluster' | 'machine' };

const PHASES = ['global pre', 'cluster pre', 'machine pre', 'machine post', 'cluster post', 'global post'];

/** One machine's steps, named and in the order in which they run. */
export function buildSteps(entries: readonly StepEntry[], find: DefinitionFinder): Step[] {
  const enabled = entries.filter(({ input }) => input.enabled !== false).sort((a, b) => rank(a) - rank(b));
  const names = nameSteps(enabled.map(({ input }) => input));
  const placed = enabled.map((entry, index) => {
    const { description, run = 'once', before, after } = entry.input;
    const name = names[index] ?? '';
    const { complain } = entry;
    if (names.indexOf(name) < index) {
      const hint = 'Rename one. To change an inherited step, write both under the same `_listitem_` key.';
      complain(`two steps of this machine are called "${name}"`, hint);
    }
    const step = buildStep(entry.input, { name, description, run, source: entry.source }, find, complain);
    return { name, before, after, complain, step };
  });
  return applyAnchors(placed).map(({ step }) => step);
}

function rank({ layer, input }: StepEntry): number {
  return PHASES.indexOf(`${layer} ${input.phase ?? 'pre'}`);
}

/**
 * A name for each step. The lab records finished steps by name, so one that ephman makes up depends on what the step
 * does and not on its place in the list: a step that is added in front must not pass for one that has run.
 */
function nameSteps(inputs: readonly StepInput[]): string[] {
  const wanted = inputs.map((input) => input.name ?? naturalName(input));
  const taken = new Set(inputs.map(({ name }) => name));
  return inputs.map((input, index) => {
    if (input.name !== undefined) return input.name;
    const natural = wanted[index];
    const isClear = natural !== undefined && wanted.indexOf(natural) === wanted.lastIndexOf(natural);
    const stem = isClear ? natural : `${natural ?? 'shell'}-${digest(input)}`;
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}-${copy}`;
    taken.add(name);
    return name;
  });
}

function naturalName(input: StepInput): string | undefined {
  if (input.type === 'file') return posix.basename(input.source);
  if (input.type === 'ansible' || input.type === 'ansible_local') return posix.basename(input.playbook);
  if (input.type !== undefined && input.type !== 'shell') return input.type;
  return input.use ?? (input.path && posix.basename(input.path));
}

function digest(input: StepInput): string {
  const { description: _, run: _run, phase: _phase, before: _before, after: _after, ...work } = input;
  return createHash('sha256').update(JSON.stringify(work)).digest('hex').slice(0, 6);
}

type Placed = {
  readonly name: string;
  readonly before?: string;
  readonly after?: string;
  readonly complain: Complain;
};

const ALL = 'all';

/** Moves each step that has `before` or `after` next to the step that it names. Other steps keep their order. */
function applyAnchors<Item extends Placed>(items: readonly Item[]): Item[] {
  const names = items.map(({ name }) => name);
  const moving = items.filter((item) => hasAnchor(item, names));
  const placed = new Set<Item>();
  const around = (name: string, middle: readonly Item[]): Item[] => [
    ...moving.filter(({ before }) => before === name).flatMap(place),
    ...middle,
    ...moving.filter(({ after }) => after === name).flatMap(place),
  ];
  const place = (item: Item): Item[] => (placed.has(item) ? [] : placed.add(item) && around(item.name, [item]));
  const ordered = around(ALL, items.filter((item) => !moving.includes(item)).flatMap(place));
  const circle = items.filter((item) => !placed.has(item));
  circle[0]?.complain(
    `\`before\` and \`after\` go round in a circle: ${circle.map(({ name }) => name).join(', ')}`,
    'Leave them out of one of these steps.',
  );
  return [...ordered, ...circle];
}

function hasAnchor({ before, after, complain }: Placed, names: readonly string[]): boolean {
  const anchor = before ?? after;
  if (anchor === undefined) return false;
  if (before !== undefined && after !== undefined) complain('it has both `before` and `after`', 'Keep one of them.');
  else if (anchor === ALL || names.includes(anchor)) return true;
  else complain(`this machine has no step "${anchor}"`, suggestionHint(anchor, [...names, ALL]));
  return false;
}

type InputOf<Type> = Extract<StepInput, { type?: Type }>;

/** One step with every default filled in. */
function buildStep(input: StepInput, base: StepBase, find: DefinitionFinder, complain: Complain): Step {
  if ('options' in input) refuseSecretArguments(input.options ?? [], complain);
  switch (input.type) {
    case 'file': {
      const { source: from, destination: to, privileged = false, owner, mode } = input;
      return { ...base, type: 'file', from, to, privileged, owner, mode };
    }
    case 'ansible':
      return ansibleStep(input, base);
    case 'ansible_local':
      return {
        ...ansibleStep(input, base),
        type: input.type,
        install: input.install ?? true,
        dir: input.dir ?? '/vagrant',
      };
    case 'puppet':
      return puppetStep(input, base, complain);
    case 'salt':
      return saltStep(input, base);
    case 'chef':
      return chefStep(input, base);
    case 'docker':
      return dockerStep(input, base, complain);
    default:
      return shellStep(input, base, find, complain);
  }
}

/** The number of `-v` flags that a `verbose` key stands for. */
export function verbosityOf(verbose: boolean | number | string = 0): number {
  return typeof verbose === 'string' ? verbose.replace('-', '').length : Number(verbose);
}

function shellStep(input: InputOf<'shell'>, base: StepBase, find: DefinitionFinder, complain: Complain): ShellStep {
  if (input.use === undefined) requireBody(input, complain);
  const definition = input.use === undefined ? undefined : usedDefinition(input.use, find, complain);
  if (definition?.where === 'host') {
    complain(`"${input.use}" runs on the host, and steps run in the guest`, 'Move it under `triggers`.');
  }
  return {
    ...base,
    type: 'shell',
    description: input.description ?? definition?.description,
    run: input.run ?? definition?.run ?? base.run,
    ...buildScript(input, definition, complain),
    reboot: input.reboot ?? definition?.reboot ?? false,
    reset: input.reset ?? definition?.reset ?? false,
  };
}

function ansibleStep(input: InputOf<'ansible' | 'ansible_local'>, base: StepBase): AnsibleStep {
  const { playbook, limit, tags = [], become = false, inventory, options } = input;
  return {
    ...base,
    type: 'ansible',
    playbook,
    limit: limit?.join(','),
    extraVars: input.extra_vars,
    tags,
    skipTags: input.skip_tags ?? [],
    become,
    verbosity: verbosityOf(input.verbose),
    inventory:
      typeof inventory === 'object'
        ? { groups: groupsOf(inventory.groups), hostVars: inventory.host_vars ?? {} }
        : inventory,
    configFile: input.config_file,
    becomeUser: input.become_user,
    vaultPasswordFile: input.vault_password_file,
    startAtTask: input.start_at_task,
    galaxyRoleFile: input.galaxy_role_file,
    galaxyRolesPath: input.galaxy_roles_path,
    options,
  };
}

function groupsOf(written: Readonly<Record<string, Json>> = {}): Record<string, AnsibleGroup> {
  const groups = new Map<string, AnsibleGroup>();
  for (const [key, value] of Object.entries(written)) {
    const [name = '', kind = 'hosts'] = key.split(/:(children|vars)$/);
    const part = isJsonMap(value) ? { vars: value } : { [kind]: [value].flat().map(String).flatMap(expandRanges) };
    groups.set(name, { hosts: [], children: [], vars: {}, ...groups.get(name), ...part });
  }
  return Object.fromEntries(groups);
}

function puppetStep(input: InputOf<'puppet'>, base: StepBase, complain: Complain): PuppetStep {
  const { install = true, server, serve = false, manifest, environment, facts = {}, options = [] } = input;
  const { module_path: modulePaths = [], hiera_config: hieraConfig, classes: given = [] } = input;
  const classes = Array.isArray(given)
    ? given.map((name) => [name, {}] as const)
    : Object.entries(given).map(([name, parameters]) => [name, parameters ?? {}] as const);
  const hasCode = manifest !== undefined || classes.length > 0;
  if (server === undefined && !hasCode) {
    complain('there is nothing for Puppet to apply', 'Add `manifest` or `classes`, or `server` to run the agent.');
  } else if (server !== undefined && (hasCode || serve || modulePaths.length > 0 || hieraConfig !== undefined)) {
    const hint =
      "Move `manifest`, `module_path`, `hiera_config` and `classes` to the server's step, with `serve: true`.";
    complain('an agent takes its code from its `server`', hint);
  }
  for (const [name] of classes.filter(([name]) => !/^(::)?[a-z]\w*(::[a-z]\w*)*$/.test(name))) {
    complain(`"${name}" is not the name of a Puppet class`, 'Write it in lower case, such as apache::mod::ssl.');
  }
  const code = { manifest, modulePaths, hieraConfig, classes: Object.fromEntries(classes) };
  return { ...base, type: 'puppet', install, server, serve, ...code, facts, environment, options };
}

function saltStep(input: InputOf<'salt'>, base: StepBase): SaltStep {
  const { install = true, state_dir: stateDir = 'salt', states = [], pillar_dir: pillarDir } = input;
  const { pillar = {}, grains = {}, options = [] } = input;
  return { ...base, type: 'salt', install, stateDir, states, pillarDir, pillar, grains, options };
}

function chefStep(input: InputOf<'chef'>, base: StepBase): ChefStep {
  const { install = true, cookbook_path: cookbookPaths = ['cookbooks'], run_list: runList } = input;
  const { roles_path: rolesPath, data_bags_path: dataBagsPath, attributes = {}, options = [] } = input;
  return { ...base, type: 'chef', install, cookbookPaths, rolesPath, dataBagsPath, runList, attributes, options };
}

function dockerStep(input: InputOf<'docker'>, base: StepBase, complain: Complain): DockerStep {
  const { install = true, load = [], load_guest: loadGuest = [], pull = [] } = input;
  const build = (input.build ?? []).map(({ path, tag = posix.basename(path).toLowerCase(), options = [] }) => {
    if (!/^\w/.test(tag)) complain(`the image built from ${path} needs a name`, 'Write {path: …, tag: NAME}.');
    refuseSecretArguments(options, complain);
    return { path, tag, options };
  });
  const containers = (input.containers ?? []).map(({ image, name = containerName(image), ...rest }) => {
    const { command = [], env = {}, ports = [], volumes = [], restart = 'always', options = [] } = rest;
    refuseSecretArguments([...command, ...options], complain);
    return { name, image, command, env, ports, volumes, restart, options };
  });
  const repeated = containers.find(({ name }, index) => containers.findIndex((other) => other.name === name) < index);
  if (repeated) complain(`two containers are called "${repeated.name}"`, 'Give each a `name`.');
  return { ...base, type: 'docker', install, load, loadGuest, pull, build, containers };
}

function containerName(image: string): string {
  return posix.basename(image).replace(/[:@].*/, '');
}
