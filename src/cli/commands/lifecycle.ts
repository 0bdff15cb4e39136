import type { Command } from 'commander';
import { loadEngine } from '../../engines/engines.ts';
import { destroy, halt, resume, suspend } from '../../lab/operations/life-cycle.ts';
import { provision } from '../../lab/operations/provision.ts';
import { reload, up } from '../../lab/operations/up.ts';
import { labStatus } from '../../lab/status.ts';
import { shellJoin } from '../../system/programs.ts';
import { addNoFetch, runOnLab } from '../operation.ts';
import { addExamples, addSelection, collect, globalsOf, locationOf, selectionOf } from '../options.ts';
import { formatTable, print } from '../print.ts';
import { confirmOrDecline } from '../prompt.ts';
import { formatPort } from './status.ts';

export function defineUp(command: Command): void {
  addExamples(command, {
    up: 'every machine; after a failure, goes on from where it stopped',
    "up db 'web*'": 'some of them',
    'up -e qa -p workers=3': 'another environment, with a parameter that is then remembered',
  });
  addProvisionFlags(addSelection(command)).action(async () => {
    await runOnLab(command, up);
    await printHowToReach(command);
  });
}

export function defineHalt(command: Command): void {
  addExamples(command, {
    halt: 'bring back synced files, then shut all down',
    'halt -f db': 'for a machine that hangs',
  });
  addNoFetch(addSelection(command))
    .option('-f, --force', 'cut the power at once, and bring nothing back')
    .action(() => runOnLab(command, halt));
}

export function defineReload(command: Command): void {
  addExamples(command, { 'reload db': 'apply a change of memory, disks, networks or ports' });
  addNoFetch(addProvisionFlags(addSelection(command)))
    .option('-f, --force', 'cut the power instead of shutting down')
    .action(() => runOnLab(command, reload));
}

export function defineSuspend(command: Command): void {
  addExamples(command, { suspend: 'free the memory, and keep each machine exactly as it is' });
  addNoFetch(addSelection(command)).action(() => runOnLab(command, suspend));
}

export function defineResume(command: Command): void {
  addExamples(command, { resume: 'go on from where suspend stopped' });
  addSelection(command).action(() => runOnLab(command, resume));
}

export function defineProvision(command: Command): void {
  addExamples(command, {
    provision: 'all steps, then the playbook',
    'provision db --only seed': 'one step on one machine',
  });
  addSelection(command)
    .option('--only <step>', 'run just this step, even one marked `run: never`', collect)
    .action(() => runOnLab(command, provision));
}

export function defineDestroy(command: Command): void {
  addExamples(command, {
    destroy: 'asks, then deletes every machine; the project stays',
    'destroy -f web2': 'one, without asking',
  });
  addNoFetch(addSelection(command))
    .option('-f, --force', 'do not ask')
    .action(async (_, { force }: { force?: boolean }) => {
      if (force || (await isConfirmed(command))) await runOnLab(command, destroy);
    });
}

function addProvisionFlags(command: Command): Command {
  return command
    .option('--provision', 'run all steps and the playbook again')
    .option('--no-provision', 'run no step and no playbook');
}

async function isConfirmed(command: Command): Promise<boolean> {
  const { project, env, machines } = await labStatus(locationOf(command), selectionOf(command));
  const names = machines.filter(({ state }) => state !== 'not_created').map(({ name }) => name);
  if (names.length === 0) return true;
  return confirmOrDecline(
    `Destroy ${names.join(', ')} of ${project}${env ? ` (${env})` : ''}, with all disks and snapshots?`,
    '-f',
  );
}

/** How to reach each running machine, in commands that work from where the user is. */
async function printHowToReach(command: Command): Promise<void> {
  const { name, dir, config, env } = globalsOf(command);
  const { engine, machines } = await labStatus(locationOf(command));
  const running = machines.filter(({ state }) => state === 'running');
  const [first] = running;
  if (!engine || !first) return;
  const flags = Object.entries({ ...(name === undefined ? { '-c': config } : { '-d': dir, '-n': name }), '-e': env });
  const ephman = shellJoin(['ephman', ...flags.flatMap(([flag, value]) => (value === undefined ? [] : [flag, value]))]);
  const rows = running.map(({ name, ips, ports }) => [
    name,
    ips.join(', '),
    `${ephman} ssh ${name}`,
    ports.map(formatPort).join(', '),
  ]);
  print(await formatTable(['MACHINE', 'ADDRESS', 'SHELL', 'PORTS'], rows));
  if (running.some(({ ips }) => ips.length > 0) && !(await loadEngine(engine)).capabilities.routesPrivateNetworks) {
    print(`The addresses work between machines. To reach a port from this host: ${ephman} forward ${first.name}:PORT`);
  }
}
