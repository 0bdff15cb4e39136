import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';

/** What the engine and its guests have been asked, as `verb machine`, and what a test has told them to get wrong. */
export const world = { machines: new Map(), calls: [], mishaps: new Map() };

/** The next time that `call` is made, `mishap` runs first. By default it fails the call. */
export function onNext(call, mishap = () => Promise.reject(new Error(`${call} went wrong`))) {
  world.mishaps.set(call, mishap);
}

async function note(call) {
  world.calls.push(call);
  const mishap = world.mishaps.get(call);
  world.mishaps.delete(call);
  await tick();
  await mishap?.();
}

// Both a lab and an ssh target know the lab's ssh_config.
const keyOf = (sshConfig, name) => `${sshConfig} ${name}`;
export const machineOf = ({ sshConfig }, { name }) => world.machines.get(keyOf(sshConfig, name));

const action = (verb, change) => async (lab, machine) => {
  await note(`${verb} ${machine.name}`);
  const existing = machineOf(lab, machine);
  if (existing || verb === 'start') change(existing, keyOf(lab.sshConfig, machine.name));
};

const snapshotAction = (verb, change) => async (lab, machines, name) => {
  await note(`${verb} ${name}`);
  for (const machine of machines) change(machineOf(lab, machine), name);
};

function powerOff(machine) {
  machine.state = 'stopped';
  for (const path of Object.keys(machine.files)) if (path.startsWith('/dev/shm/')) delete machine.files[path];
}

/** An engine whose machines are objects: a state, files and snapshots. */
export const memoryEngine = {
  name: 'memory',
  capabilities: { routesPrivateNetworks: false },
  checks: { plan: async () => ({ errors: [], warnings: [] }) },
  lifeCycle: {
    inspect: async (lab) =>
      new Map(lab.plan.machines.map((each) => [each.name, { state: machineOf(lab, each)?.state ?? 'not_created' }])),
    start: action('start', (machine, key) =>
      world.machines.set(key, Object.assign(machine ?? { files: {}, snapshots: {} }, { state: 'running' })),
    ),
    stop: action('stop', powerOff),
    kill: action('kill', powerOff),
    suspend: action('suspend', (machine) => {
      if (machine.state === 'running') machine.state = 'suspended';
    }),
    destroy: action('destroy', (_machine, key) => world.machines.delete(key)),
  },
  access: {
    ssh: async () => ({
      host: 'memory',
      port: 22,
      user: 'vagrant',
      identityFiles: [],
      options: { ProxyCommand: 'false' },
    }),
  },
  snapshots: {
    save: snapshotAction('save', ({ state, files, snapshots }, name) => {
      snapshots[name] = { state: state === 'stopped' ? state : 'running', files: { ...files } };
    }),
    restore: snapshotAction('restore', (machine, name) => {
      if (!machine.snapshots[name]) throw new Error(`no snapshot ${name}`);
      Object.assign(machine, structuredClone(machine.snapshots[name]));
    }),
    delete: snapshotAction('delete', (machine, name) => delete machine?.snapshots[name]),
  },
  faults: {
    kinds: ['cut', 'partition', 'delay', 'loss', 'freeze'],
    async apply(lab, machines) {
      for (const machine of machines) {
        await note(`${lab.faults[machine.name]?.isCut ? 'unplug' : 'plug'} ${machine.name}`);
        machineOf(lab, machine).faults = lab.faults[machine.name];
      }
    },
  },
};

/** The module that runs programs, with `ssh` leading to the in-memory guests. */
export function withMemorySsh(real) {
  return {
    ...real,
    run: (file, args, options) => (file === 'ssh' ? ssh(args, options) : real.run(file, args, options)),
  };
}

/** The guests know `echo WORD >PATH` and `cat PATH`. */
async function ssh(args, { input = '', onLine }) {
  const name = args[args.indexOf('--') + 1];
  const machine = machineOf({ sshConfig: args[args.indexOf('-F') + 1] }, { name });
  if (machine?.state !== 'running') return { exitCode: 255, stdout: '', stderr: 'Connection refused' };
  const script = `${args.at(-1)}\n${input}`;
  try {
    const isSetUp = script.includes('trust_only_lab_key');
    if (isSetUp) await note(`set up ${name}`);
    const isScript = !isSetUp && !script.includes('set_hosts');
    for (const [, word, path] of isScript ? script.matchAll(/echo (\w+) >(\/[\w/]+)/g) : []) {
      await note(`${word} ${name}`);
      machine.files[path] = word;
    }
  } catch (error) {
    return { exitCode: 1, stdout: '', stderr: error.message };
  }
  const stdout = machine.files[/cat (\/[\w/]+)/.exec(args.at(-1))?.[1]] ?? '';
  if (stdout) onLine?.(stdout, 'stdout');
  return { exitCode: 0, stdout, stderr: '' };
}

/** Stand in for the copying of synced folders, which test/guest covers. */
export const memoryFolders = {
  pushFolder: ({ target }) => note(`push ${target.name}`),
  async pullFolder({ target, folder, hostDir }) {
    await note(`pull ${target.name}`);
    const { state, files } = machineOf(target, target);
    if (state !== 'running') throw new Error(`${target.name} is ${state}`);
    mkdirSync(hostDir, { recursive: true });
    for (const [path, text] of Object.entries(files)) {
      if (path.startsWith(`${folder.guest}/`)) writeFileSync(join(hostDir, relative(folder.guest, path)), text);
    }
    return [];
  },
};
