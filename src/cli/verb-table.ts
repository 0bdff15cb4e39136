import type { VerbModule } from './verb.ts';

/** Every verb with its summary, under the heading that help shows it in. */
export const VERBS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  Projects: {
    init: 'create a project from a template',
    list: 'list the projects',
    upgrade: "bring projects to this version's Vagrantfile, templates and playbooks",
    template: 'list and show templates',
    import: "make a project from another tool's lab",
  },
  Machines: {
    up: 'create, start and provision machines',
    status: 'show the state of machines',
    halt: 'shut machines down',
    reload: 'restart machines with the current configuration',
    suspend: 'save running machines to disk and stop them',
    resume: 'continue suspended machines',
    provision: 'run the steps and the playbook again',
    destroy: 'delete machines and their disks',
  },
  'Reaching guests': {
    ssh: 'open a shell, or run a command, on a machine',
    exec: 'run a command on several machines at once',
    cp: 'copy files to or from a machine',
    sync: 'send synced folders to machines, or bring them back',
    forward: 'open a host port to a running machine',
    shell: 'open tmux with a pane for each machine',
    console: "attach to a machine's serial port",
    logs: 'show the operation log or a serial console log',
    'ssh-config': 'print settings for ssh, sftp and editors',
    test: "run the configuration's test commands",
  },
  'Rewinding and breaking': {
    snapshot: 'save, restore, delete and list snapshots of the whole lab',
    reset: 'return the lab to how it was after its first up',
    fault: 'cut a machine off its networks, heal it, or crash it',
  },
  Looking: {
    config: 'print the merged configuration',
    plan: 'print the machines that up would make',
    validate: 'check the configuration',
    explain: 'show where a value came from and what it overrode',
    params: 'print the parameters',
    info: 'summarise clusters, machines, steps, folders and triggers',
    inventory: 'print the Ansible inventory',
    steps: 'list the ready-made steps and triggers',
    schema: 'print the JSON Schema of the configuration',
    convert: 'turn YAML into TOML, or TOML into YAML',
  },
  'Images and Vagrant': {
    image: 'list, pull, add, build and remove images',
    package: 'make a Vagrant box of a machine',
    vagrant: 'run a Vagrant command in the project',
    generate: 'write a Vagrantfile that needs no ephman',
  },
  Housekeeping: {
    doctor: 'check for the programs that ephman needs, and install them',
    prune: 'remove orphaned machines and leftover files',
    settings: 'show and change settings',
    completion: 'print a completion script for bash, zsh or fish',
    help: 'show help for a command',
  },
};

export function loadVerb(name: string): Promise<VerbModule> {
  return import(`./verbs/${name}.ts`);
}
