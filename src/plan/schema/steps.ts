import * as z from 'zod';
import {
  dataMap,
  expecting,
  extraVars,
  inventoryGroups,
  line,
  listOf,
  mode,
  orShorthand,
  text,
  variableName,
  variables,
  verbose,
  words,
} from './fields.ts';

const flag = (meaning: string) => z.boolean().optional().describe(meaning);
const path = (meaning: string) => line.optional().describe(meaning);
const names = (meaning: string) => listOf(line).optional().describe(meaning);
const options = (program: string) => words.optional().describe(`More arguments for ${program}`);
const install = flag('Install the tool where the guest lacks it (default: true)');

const RUN = ['once', 'first', 'always', 'never'] as const;

const common = {
  name: line.optional().describe('Names the step in output, in `provision --only`, and in `before` and `after`'),
  description: text.optional(),
  enabled: flag('false drops it from the plan'),
  run: z
    .enum(RUN)
    .optional()
    .describe('once: at the first up and at provision; first: only at the first up; never: only when named'),
  phase: z.enum(['pre', 'post']).optional().describe("Under `defaults`: before or after the machine's own steps"),
  before: line.optional().describe('Move it just before the step of this name, or before `all`'),
  after: line.optional().describe('Move it just after the step of this name, or after `all`'),
};

const script = {
  inline: text.optional().describe('The script itself'),
  path: path('A script in the project'),
  args: words.optional().describe("The script's arguments"),
  env: variables.optional().describe('Environment variables'),
  required_env: listOf(listOf(variableName)).optional().describe('Variables that must be set; [A, B] means either'),
  sensitive: flag('Hide its output'),
};

const guestScript = {
  ...script,
  privileged: flag('Run as root (default: true)'),
  binary: flag('Keep Windows line ends'),
  upload_path: path('Where the script is put in the guest'),
};

export const shellSchema = z.strictObject({
  type: z.literal('shell').optional(),
  ...common,
  use: line.optional().describe('A ready-made step: see `ephman steps`'),
  ...guestScript,
  reboot: flag('Restart the guest afterwards'),
  reset: flag('Log in afresh afterwards'),
});

const file = z.strictObject({
  type: z.literal('file'),
  ...common,
  source: line.describe('A file or directory in the project'),
  destination: line.describe('Its path in the guest; with a final /, the directory to put it in'),
  privileged: flag('Write it as root (default: false)'),
  owner: line.optional().describe('user or user:group'),
  mode: mode.optional(),
});

const ansible = z.strictObject({
  type: z.literal('ansible'),
  ...common,
  playbook: line.describe('A playbook in the project'),
  limit: names('Hosts or groups to run on (default: this machine)'),
  extra_vars: extraVars,
  tags: names('Run only the tasks with these tags'),
  skip_tags: names('Skip the tasks with these tags'),
  become: flag('Run every task as root'),
  verbose,
  inventory: z
    .union([line, z.strictObject({ groups: inventoryGroups, host_vars: z.record(z.string(), dataMap).optional() })])
    .optional()
    .describe("An inventory in place of the lab's, or `groups` and `host_vars` to add to it"),
  config_file: path('An ansible.cfg'),
  become_user: line.optional(),
  vault_password_file: line.optional(),
  start_at_task: line.optional(),
  galaxy_role_file: path('Roles and collections to install first'),
  galaxy_roles_path: path('Where they are installed'),
  options: options('ansible-playbook'),
});

const ansibleLocal = ansible.extend({
  type: z.literal('ansible_local'),
  playbook: line.describe('A playbook in the guest. All other paths are in the guest too'),
  install,
  dir: path('Where Ansible runs in the guest (default: /vagrant)'),
});

const puppet = z.strictObject({
  type: z.literal('puppet'),
  ...common,
  install,
  manifest: path('A manifest, or a directory of them, for `puppet apply`'),
  module_path: names('Module directories in the project'),
  hiera_config: path('hiera.yaml; its directory goes with it'),
  classes: z
    .union([z.record(z.string(), dataMap.nullable()), listOf(line)])
    .optional()
    .describe('Classes to declare'),
  server: line.optional().describe('Run the agent against this machine'),
  serve: flag("Make this machine the lab's Puppet server, with this manifest and these modules"),
  facts: dataMap.optional().describe('Facts to add'),
  environment: line.optional(),
  options: options('puppet'),
});

const salt = z.strictObject({
  type: z.literal('salt'),
  ...common,
  install,
  state_dir: path('The state tree in the project (default: salt)'),
  states: names('States to apply (default: the highstate)'),
  pillar_dir: path('The pillar tree in the project'),
  pillar: dataMap.optional(),
  grains: dataMap.optional(),
  options: options('salt-call'),
});

const chef = z.strictObject({
  type: z.literal('chef'),
  ...common,
  install,
  cookbook_path: names('Cookbook directories in the project (default: cookbooks)'),
  roles_path: path('The roles directory'),
  data_bags_path: path('The data bags directory'),
  run_list: listOf(line).describe('Recipes and roles'),
  attributes: dataMap.optional(),
  options: options('the Chef client'),
});

const build = z.strictObject({ path: line, tag: line.optional(), options: options('docker build') });

const container = z.strictObject({
  image: line,
  name: line.optional(),
  command: words.optional(),
  env: variables.optional(),
  ports: names('Such as 8080:80'),
  volumes: names('Such as /share:/data'),
  restart: line.optional().describe('Default: always'),
  options: options('docker run'),
});

const docker = z.strictObject({
  type: z.literal('docker'),
  ...common,
  run: z
    .enum(RUN, expecting('once, first, always or never', 'To run containers, list them under `containers`.'))
    .optional(),
  install,
  load: names('Image archives in the project'),
  load_guest: names('Image archives in the guest, as globs'),
  pull: names('Images to pull, unless the guest has them'),
  build: listOf(orShorthand('path', build)).optional().describe('Directories in the project to build'),
  containers: listOf(orShorthand('image', container)).optional().describe('Containers to run'),
});

/** The type of a step that does not give one, by the keys that only that type has. */
const TYPE_KEYS = {
  file: ['source', 'destination'],
  ansible: ['playbook'],
  puppet: ['manifest', 'classes'],
  salt: ['state_dir', 'states'],
  chef: ['run_list'],
  docker: ['load', 'pull', 'build', 'containers'],
};

const TYPE_ERROR = expecting(
  'shell, file, ansible, ansible_local, puppet, salt, chef or docker',
  'docs/provisioning.md describes each.',
);

/** One entry of `provisions`. */
export const stepSchema = z.preprocess(
  (entry) => withType(typeof entry === 'string' ? { inline: entry } : entry),
  z.discriminatedUnion('type', [shellSchema, file, ansible, ansibleLocal, puppet, salt, chef, docker], {
    error: ({ code }) => (code === 'invalid_union' ? TYPE_ERROR : undefined),
  }),
);

/** One entry of `triggers`. */
export const triggerSchema = z.strictObject({
  name: line.optional(),
  enabled: common.enabled,
  use: shellSchema.shape.use,
  env: variables.optional().describe('Environment variables for what it runs'),
  when: z.enum(['before', 'after']).optional().describe('Default: after'),
  actions: listOf(z.enum(['up', 'provision', 'halt', 'reload', 'destroy']))
    .optional()
    .describe('Default: up'),
  scope: z.enum(['machine', 'lab']).optional().describe('Once for each machine (the default), or once for the command'),
  only_on: names('Machine names, globs or /regular expressions/'),
  info: text.optional().describe('A message to show'),
  warn: text.optional().describe('A warning to show'),
  run: orShorthand('inline', z.strictObject(script)).optional().describe('A script for the host'),
  run_remote: orShorthand('inline', z.strictObject(guestScript)).optional().describe('A script for the guest'),
  on_error: z.enum(['halt', 'continue']).optional().describe('Default: halt'),
  exit_codes: listOf(z.int().min(0).max(255)).optional().describe('The statuses that count as success (default: 0)'),
  abort: z
    .union([z.boolean(), z.int().min(0).max(255)])
    .optional()
    .describe('End the command, with this exit code'),
});

export type StepInput = z.output<typeof stepSchema>;
export type TriggerInput = z.output<typeof triggerSchema>;
export type ScriptInput = NonNullable<TriggerInput['run_remote']>;

function withType(entry: unknown): unknown {
  if (typeof entry !== 'object' || entry === null || 'type' in entry) return entry;
  const type = Object.entries(TYPE_KEYS).find(([, keys]) => keys.some((key) => key in entry))?.[0];
  return type ? { ...entry, type } : entry;
}
