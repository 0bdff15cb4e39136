import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { holdsSecret, revealSecrets } from '../config/secrets.ts';
import { isJsonMap } from '../config/tree.ts';
import { logInAfresh } from '../guest/ssh.ts';
import type { ChefStep, DockerContainer, DockerStep, PuppetStep, SaltStep } from '../plan/steps/types.ts';
import type { Json } from '../plan/types.ts';
import { shellJoin } from '../system/programs.ts';
import type { Target } from './context.ts';
import { existingPath } from './paths.ts';
import { runShippedScript } from './scripts.ts';

/** A run of Puppet, Salt, Chef or Docker, whose part in the guest is the script `assets/steps/tools/<tool>.sh`. */
type ToolRun = {
  readonly tool: 'puppet' | 'salt' | 'chef' | 'docker';
  readonly install: boolean;
  /** Paths in the project, by the name that each gets in the tool's directory in the guest. */
  readonly uploads: Readonly<Record<string, string | undefined>>;
  readonly env?: Readonly<Record<string, string>>;
  readonly args?: readonly string[];
  /** Shell commands to run after the script, which may call its functions. */
  readonly commands?: readonly string[];
};

export async function runPuppetStep(step: PuppetStep, target: Target): Promise<void> {
  const { context, machine } = target;
  const { install, manifest, modulePaths, hieraConfig } = step;
  const isDirectory = manifest && statSync(existingPath(context.projectDir, manifest)).isDirectory();
  const modules = numbered('modules', modulePaths);
  const uploads = {
    [isDirectory ? 'manifests' : 'manifests/site.pp']: manifest,
    ...modules,
    hiera: hieraConfig && posix.dirname(hieraConfig),
  };
  const inGuest = (name: string): string => `${toolDirectory('puppet')}/${name}`;
  const server = context.plan.machines.find(({ name }) => name === step.server);
  const ownNames = new Set([machine.name, machine.hostname, machine.fqdn ?? machine.hostname, 'puppet']);
  const env = {
    // The full name is in the server's certificate also where an image came with one.
    PUPPET_SERVER: server?.fqdn ?? server?.hostname ?? step.server ?? '',
    PUPPET_SERVE_AS: step.serve ? [...ownNames].join(',') : '',
    PUPPET_ENVIRONMENT: step.environment ?? '',
    PUPPET_MODULES: Object.keys(modules).map(inGuest).join(':'),
    PUPPET_HIERA: hieraConfig ? inGuest(`hiera/${posix.basename(hieraConfig)}`) : '',
    PUPPET_CLASSES: declareClasses(JSON.parse(revealedJson(step.classes, target))),
    PUPPET_FACTS: revealedJson(step.facts, target),
  };
  await runTool({ tool: 'puppet', install, uploads, env, args: step.options }, target);
}

function declareClasses(classes: PuppetStep['classes']): string {
  const declare = ([name, parameters]: [string, PuppetStep['classes'][string]]): string =>
    Object.keys(parameters).length > 0
      ? `class { ${literal(name)}: * => ${literal(parameters)} }`
      : `include ${literal(name)}`;
  return Object.entries(classes).map(declare).join('\n');
}

// Puppet interpolates nothing between single quotes.
function literal(value: Json): string {
  if (typeof value === 'string') return `'${value.replace(/[\\']/g, '\\$&')}'`;
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (!isJsonMap(value)) return value === null ? 'undef' : String(value).replace('e+', 'e');
  const pairs = Object.entries(value).map(([key, item]) => `${literal(key)} => ${literal(item)}`);
  return `{ ${pairs.join(', ')} }`;
}

export async function runSaltStep(step: SaltStep, target: Target): Promise<void> {
  const directory = toolDirectory('salt');
  const minion = {
    id: target.machine.name,
    file_client: 'local',
    file_roots: { base: [`${directory}/states`] },
    pillar_roots: { base: [`${directory}/pillar`] },
    // `pillar=` on the command line would show secrets, and a file in the pillar tree would need a line in its top.sls.
    ext_pillar: [{ cmd_json: `cat ${directory}/config/pillar.json` }],
    grains: step.grains,
  };
  const env = { SALT_MINION: revealedJson(minion, target), SALT_PILLAR: revealedJson(step.pillar, target) };
  const args = [...step.options, 'state.apply', ...(step.states.length > 0 ? [step.states.join(',')] : [])];
  const uploads = { states: step.stateDir, pillar: step.pillarDir };
  await runTool({ tool: 'salt', install: step.install, uploads, env, args }, target);
}

export async function runChefStep(step: ChefStep, target: Target): Promise<void> {
  const directory = toolDirectory('chef');
  const cookbooks = numbered('cookbooks', step.cookbookPaths);
  const uploads = { ...cookbooks, roles: step.rolesPath, data_bags: step.dataBagsPath };
  const cookbookPath = Object.keys(cookbooks).map((name) => `'${directory}/${name}'`);
  const env = {
    CHEF_CONFIG: `chef_repo_path '${directory}'\ncookbook_path [${cookbookPath.join(', ')}]`,
    CHEF_NODE: revealedJson({ ...step.attributes, run_list: step.runList }, target),
  };
  await runTool({ tool: 'chef', install: step.install, uploads, env, args: step.options }, target);
}

export async function runDockerStep(step: DockerStep, target: Target): Promise<void> {
  const directory = toolDirectory('docker');
  const archives = numbered('images', step.load);
  const contexts = numbered(
    'builds',
    step.build.map(({ path }) => path),
  );
  const secrets = step.containers.flatMap((container, index) =>
    secretsOf(container).map(([name, value]) => [secretVariable(index, name), value]),
  );
  const commands = [
    ...[...Object.keys(archives).map((name) => `${directory}/${name}`), ...step.loadGuest].map((glob) =>
      shellJoin(['load_images', glob]),
    ),
    ...step.pull.map((image) => shellJoin(['pull_image', image])),
    ...step.build.map(({ tag, options }, index) =>
      shellJoin(['docker', 'build', `--tag=${tag}`, ...options, `${directory}/builds/${index}`]),
    ),
    ...step.containers.map(runContainer),
  ];
  const uploads = { ...archives, ...contexts };
  await runTool({ tool: 'docker', install: step.install, uploads, env: Object.fromEntries(secrets), commands }, target);
  // The login user has just joined the docker group.
  await logInAfresh(target.guest, target.operation.signal);
}

function runContainer(container: DockerContainer, index: number): string {
  const { name, image, command, env, ports, volumes, restart, options } = container;
  const args = [
    `--restart=${restart}`,
    // Given only a name, docker takes the value from its own environment.
    ...Object.entries(env).map(([variable, value]) => `--env=${variable}${holdsSecret(value) ? '' : `=${value}`}`),
    ...ports.map((port) => `--publish=${port}`),
    ...volumes.map((volume) => `--volume=${volume}`),
    ...options,
  ];
  const settings = createHash('sha256').update(JSON.stringify(container)).digest('hex').slice(0, 16);
  const assignments = secretsOf(container).map(([variable]) => `${variable}=$${secretVariable(index, variable)}`);
  return [...assignments, shellJoin(['run_container', name, image, settings, ...args, '--', image, ...command])].join(
    ' ',
  );
}

function secretsOf({ env }: DockerContainer): [string, string][] {
  return Object.entries(env).filter(([, value]) => holdsSecret(value));
}

function secretVariable(container: number, name: string): string {
  return `CONTAINER_${container}_${name}`;
}

/** Files stay here after the step, so that the tool can be run again by hand. */
function toolDirectory(tool: ToolRun['tool']): string {
  return `/var/lib/ephman/${tool}`;
}

async function runTool(toolRun: ToolRun, target: Target): Promise<void> {
  const { tool, install, uploads, env, args = [], commands } = toolRun;
  const { context, guest, operation } = target;
  const directory = toolDirectory(tool);
  const options = { asRoot: true, signal: operation.signal };
  await guest.run(`rm -rf ${directory} && mkdir -p ${directory}`, options);
  for (const [name, path] of Object.entries(uploads)) {
    if (path) await guest.upload(existingPath(context.projectDir, path), `${directory}/${name}`, options);
  }
  const variables = { TOOL_DIR: directory, TOOL_INSTALL: String(install), ...env };
  await runShippedScript({ name: tool, commands, args, env: variables, privileged: true }, target);
}

/** Uploads for a list of paths: `<name>/0`, `<name>/1` and so on. */
export function numbered(name: string, paths: readonly string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path, index) => [`${name}/${index}`, path]));
}

/** Secrets are put in before the text is escaped, so that any character in one is safe. */
function revealedJson(value: Json, { context }: Target): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'string' ? revealSecrets(item, context.secrets) : item));
}
