import type { Command } from 'commander';
import { type CommandRow, ENGINE, OVERRIDES, PROJECT } from './options.ts';

const clone = () => import('./commands/clone.ts');
const convert = () => import('./commands/convert.ts');
const create = () => import('./commands/create.ts');
const doctor = () => import('./commands/doctor.ts');
const explain = () => import('./commands/explain.ts');
const fault = () => import('./commands/fault.ts');
const guests = () => import('./commands/guests.ts');
const help = () => import('./commands/help.ts');
const image = () => import('./commands/image.ts');
const inspect = () => import('./commands/inspect.ts');
const lifecycle = () => import('./commands/lifecycle.ts');
const list = () => import('./commands/list.ts');
const prune = () => import('./commands/prune.ts');
const settings = () => import('./commands/settings.ts');
const snapshots = () => import('./commands/snapshots.ts');
const ssh = () => import('./commands/ssh.ts');
const status = () => import('./commands/status.ts');
const steps = () => import('./commands/steps.ts');
const template = () => import('./commands/template.ts');
const test = () => import('./commands/test.ts');
const upgrade = () => import('./commands/upgrade.ts');
const vagrant = () => import('./commands/vagrant.ts');

// The global options of a command that works from what `up` recorded, that reads the configuration, or that does both.
const LAB = PROJECT;
const FILES = [...PROJECT, ...OVERRIDES];
const ALL = [...FILES, ...ENGINE];
const NO_ENV = ['name', 'config', 'dir'] as const;
const NEW = ['name', 'dir', 'env', 'param', 'paramsFile', 'set', ...ENGINE] as const;

/** Every command, under the heading that help shows it in. */
export const COMMANDS: Readonly<Record<string, readonly CommandRow[]>> = {
  Projects: [
    row('init', 'create a project from a template', create, 'defineInit', NEW),
    row('list', 'list the projects', list, 'defineList', FILES),
    row('upgrade', "bring projects to this version's templates and playbooks", upgrade, 'defineUpgrade', NO_ENV),
    row('template', 'list and show templates', template, 'defineTemplate', []),
    row('clone', 'make running copies of the lab, as new projects', clone, 'defineClone', LAB),
    row('export', 'write the lab, with its machines, into one file', clone, 'defineExport', LAB),
    row('import', "make a project from an export, a Vagrantfile or another tool's lab", create, 'defineImport', FILES),
  ],
  Machines: [
    row('up', 'create, start and provision machines', lifecycle, 'defineUp', ALL),
    row('status', 'show the state of machines', status, 'defineStatus', ALL),
    row('halt', 'shut machines down', lifecycle, 'defineHalt', LAB),
    row('reload', 'restart machines with the current configuration', lifecycle, 'defineReload', ALL),
    row('suspend', 'save running machines to disk and stop them', lifecycle, 'defineSuspend', LAB),
    row('resume', 'continue suspended machines', lifecycle, 'defineResume', LAB),
    row('provision', 'run the steps and the playbook again', lifecycle, 'defineProvision', ALL),
    row('destroy', 'delete machines and their disks', lifecycle, 'defineDestroy', LAB),
  ],
  'Reaching guests': [
    row('ssh', 'open a shell, or run a command, on a machine', ssh, 'defineSsh', [...LAB, 'rest']),
    row('exec', 'run a command on several machines at once', guests, 'defineExec', [...LAB, 'rest']),
    row('cp', 'copy files to or from a machine', guests, 'defineCp', LAB),
    row('sync', 'send synced folders to machines, or bring them back', guests, 'defineSync', LAB),
    row('forward', 'open a host port to a running machine', guests, 'defineForward', LAB),
    row('proxy', 'open a SOCKS port that leads to every machine', guests, 'defineProxy', LAB),
    row('shell', 'open tmux with a pane for each machine', guests, 'defineShell', LAB),
    row('console', "attach to a machine's serial port", guests, 'defineConsole', LAB),
    row('logs', 'show the operation log or a serial console log', guests, 'defineLogs', LAB),
    row('ssh-config', 'print settings for ssh, sftp and editors', guests, 'defineSshConfig', LAB),
  ],
  'Rewinding, breaking and checking': [
    row('snapshot', 'save, restore, delete and list snapshots of the whole lab', snapshots, 'defineSnapshot', LAB),
    row('reset', 'return the lab to how it was after its first up', snapshots, 'defineReset', LAB),
    row('fault', 'partition or slow down networks, freeze or crash machines, and heal', fault, 'defineFault', LAB),
    row('test', "run the configuration's tests", test, 'defineTest', FILES),
    row('molecule', "write a Molecule scenario that runs on ephman's machines", test, 'defineMolecule', []),
  ],
  Inspecting: [
    row('config', 'print the merged configuration', inspect, 'defineConfig', FILES),
    row('plan', 'print the machines that up would make', inspect, 'definePlan', FILES),
    row('validate', 'check the configuration', inspect, 'defineValidate', FILES),
    row('explain', 'show where a value came from and what it overrode', explain, 'defineExplain', FILES),
    row('params', 'print the parameters', explain, 'defineParams', FILES),
    row('info', 'summarise clusters, machines, steps, folders and triggers', inspect, 'defineInfo', FILES),
    row('inventory', 'print the Ansible inventory', inspect, 'defineInventory', FILES),
    row('steps', 'list the ready-made steps and triggers', steps, 'defineSteps', NO_ENV),
    row('schema', 'print the JSON Schema of the configuration', inspect, 'defineSchema', []),
    row('convert', 'turn YAML into TOML, or TOML into YAML', convert, 'defineConvert', LAB),
  ],
  'Images and Vagrant': [
    row('image', 'list, pull, add, build and remove images', image, 'define', []),
    row('package', 'make a Vagrant box of a machine', vagrant, 'definePackage', LAB),
    row('vagrant', 'run a Vagrant command in the project', vagrant, 'defineVagrant', [...FILES, 'provider', 'rest']),
    row('generate', 'write a Vagrantfile that needs no ephman', vagrant, 'defineGenerate', [...FILES, 'provider']),
  ],
  Housekeeping: [
    row('doctor', 'check for the programs that ephman needs, and install them', doctor, 'define', []),
    row('prune', 'remove orphaned machines and leftover files', prune, 'definePrune', ['dir']),
    row('settings', 'show and change settings', settings, 'defineSettings', []),
    row('completion', 'print a completion script for bash, zsh or fish', help, 'defineCompletion', ['rest']),
    row('help', 'show help for a command', help, 'defineHelp', []),
  ],
};

function row<Key extends string>(
  name: string,
  summary: string,
  load: () => Promise<NoInfer<Record<Key, (command: Command) => void>>>,
  key: Key,
  takes: CommandRow['takes'],
): CommandRow {
  return { name, summary, takes, define: async (command) => (await load())[key](command) };
}
