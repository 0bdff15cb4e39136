import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadProject } from '../../src/project/load.ts';
import { runSteps } from '../../src/provision/steps.ts';
import { run } from '../../src/system/run.ts';
import { sandbox } from '../support/sandbox.js';

/** Text that breaks whatever takes it for code. */
export const HOSTILE = `it's "$(touch pwned)" \`id\` #{x}, $HOME \\n é\nsecond line`;

/** A project whose configuration is `config`, with all that the provisioning functions take. */
export async function provisionable(config, { files = {}, ...options } = {}) {
  const document = { machines: { db: {} }, ...config, defaults: { box: 'debian/13', ...config.defaults } };
  const box = sandbox({ 'vagrant.yaml': JSON.stringify(document, undefined, 2), ...files });
  const { plan, secrets } = await loadProject({ name: 'lab', dir: box.dir }, options);
  const stateDir = join(box.root, 'state, 100% "odd"');
  const context = { projectDir: box.dir, stateDir, plan, secrets, sshConfig: join(stateDir, 'ssh_config') };
  const events = [];
  const operation = { emit: (event) => events.push(event), signal: new AbortController().signal };
  const guests = Object.fromEntries(plan.machines.map(({ name }) => [name, localGuest(box.root, name, context)]));
  const finished = new Set();
  const steps = (progress, machine = plan.machines[0]) => {
    const record = { finished, markFinished: (name) => finished.add(name), ...progress };
    return runSteps(context, machine, guests[machine.name], record, operation);
  };
  const said = (type) => events.filter((event) => event.type === type).map((event) => event.line ?? event.message);
  return { ...box, context, plan, operation, events, guests, finished, steps, said };
}

/** Stands in for a machine: its scripts run on this host, with a scratch home that also holds what goes to /var and /etc. */
function localGuest(root, name, { sshConfig }) {
  const home = join(root, 'guests', name);
  const relocate = (text) => text.replace(/\/var\/lib\/ephman|\/etc\/(facter|containers)/g, join(home, 'lib'));
  mkdirSync(join(home, 'bin'), { recursive: true });
  writeFileSync(join(home, '.profile'), 'PATH=$HOME/bin:$PATH; export FROM_PROFILE=yes\n');
  const calls = [];
  return {
    name,
    user: 'vagrant',
    sshConfig,
    home,
    calls,
    install: (program, script) => writeFileSync(join(home, 'bin', program), script, { mode: 0o755 }),
    run: (script, { asRoot = false, env, ...options } = {}) => {
      calls.push(asRoot ? 'root' : 'user');
      return run('sh', ['-s'], { ...options, input: relocate(script), cwd: home, env: { ...env, HOME: home } });
    },
    upload: async (from, to) => {
      mkdirSync(dirname(relocate(to)), { recursive: true });
      cpSync(from, relocate(to), { recursive: true });
    },
    reboot: async () => void calls.push('reboot'),
  };
}

// These tasks run inside Ansible itself, so the real program is tested without a machine.
export const play = (...tasks) => JSON.stringify([{ hosts: 'all', gather_facts: false, tasks }]);
export const report = (value) => ({
  set_stats: { per_host: true, data: { ephman_message: `={{ (${value}) | to_json }}` } },
});
export const reported = ({ events }) =>
  Object.fromEntries(
    events.filter(({ message }) => message?.startsWith('=')).map((e) => [e.machine, JSON.parse(e.message.slice(1))]),
  );
