import { posix } from 'node:path';
import type { DefinitionFinder } from '../../config/steps/find.ts';
import { usedDefinition } from './definition.ts';
import type { Complain } from './entry.ts';
import type { StepInput } from './schema.ts';
import { buildScript, refuseSecretArguments, requireBody } from './script.ts';
import type { AnsibleStep, ChefStep, DockerStep, PuppetStep, SaltStep, ShellStep, Step, StepBase } from './types.ts';

type InputOf<Type> = Extract<StepInput, { type?: Type }>;

/** One step with every default filled in. */
export function buildStep(input: StepInput, base: StepBase, find: DefinitionFinder, complain: Complain): Step {
  if ('options' in input) refuseSecretArguments(input.options ?? [], complain);
  switch (input.type) {
    case 'file': {
      const { source: from, destination: to, privileged = false, owner, mode } = input;
      return { ...base, type: 'file', from, to, privileged, owner, mode };
    }
    case 'ansible':
      return ansibleStep(input, base);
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

function ansibleStep(input: InputOf<'ansible'>, base: StepBase): AnsibleStep {
  const { playbook, limit, extra_vars: extraVars, tags = [], skip_tags: skipTags = [], become = false } = input;
  const verbosity = verbosityOf(input.verbose);
  return { ...base, type: 'ansible', playbook, limit: limit?.join(','), extraVars, tags, skipTags, become, verbosity };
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
