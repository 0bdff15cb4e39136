import { describeTraffic } from '../../lab/state/faults.ts';
import type { MachineStatus } from '../../lab/types.ts';
import { countOf } from '../../system/units.ts';
import { askText, confirm, nameList, say } from './dialogs.ts';
import { refuseIfBusy, startJob } from './jobs.ts';
import { MOST_NAMES, namesOf } from './lab-commands.ts';
import { type Context, type Lab, selectedStatus, targetMachines } from './state.ts';

export function cutOrHeal(context: Context, lab: Lab): void {
  const running = runningTargets(context);
  const faulty = running.filter((each) => each.fault === 'cut' || each.isFrozen || describeTraffic(each).length > 0);
  if (faulty.length > 0) startJob(context, lab, { verb: 'heal', machines: namesOf(faulty) });
  else if (running.length > 0) startJob(context, lab, { verb: 'cut', machines: namesOf(running) });
}

export async function partition(context: Context, lab: Lab): Promise<void> {
  const all = selectedStatus(context.store.get())?.machines ?? [];
  const others = (side: readonly string[]): string =>
    namesOf(all.filter(({ name, state, ips }) => state === 'running' && ips.length > 0 && !side.includes(name))).join();
  const asked = await ask(context, lab, 'Partition', 'From these machines. Those left out reach both sides.', others);
  if (asked) startJob(context, lab, { verb: 'partition', sides: [asked.machines, asked.answer] });
}

export async function delay(context: Context, lab: Lab): Promise<void> {
  const asked = await ask(context, lab, 'Delay', 'What a ping gains; with a jitter, 200ms 50ms', () => '200ms');
  const [time, ...jitter] = asked?.answer.split(/\s+(?=\d)/) ?? [];
  if (asked)
    startJob(context, lab, {
      verb: 'delay',
      machines: asked.machines,
      delay: time,
      jitter: jitter.join(' ') || undefined,
    });
}

export async function loss(context: Context, lab: Lab): Promise<void> {
  const asked = await ask(context, lab, 'Drop packets of', 'Which share', () => '10%');
  if (asked) startJob(context, lab, { verb: 'loss', machines: asked.machines, loss: asked.answer });
}

export function freeze(context: Context, lab: Lab): void {
  const machines = namesOf(runningTargets(context));
  if (machines.length > 0) startJob(context, lab, { verb: 'freeze', machines });
}

export async function crash(context: Context, lab: Lab): Promise<void> {
  const machines = namesOf(runningTargets(context));
  if (machines.length === 0 || refuseIfBusy(context, lab)) return;
  const title = `Pull the plug on ${countOf(machines.length, 'machine')} of ${lab.label}?`;
  const text = `${nameList(machines, MOST_NAMES)}\n\nWhat has not reached the disk is lost.`;
  if (await confirm(context.store, { title, text, verb: 'crash' })) startJob(context, lab, { verb: 'crash', machines });
}

/** Asks for the value of a fault in the chosen machines. Undefined if there are none, or no answer. */
async function ask(context: Context, lab: Lab, verb: string, text: string, suggest: (machines: string[]) => string) {
  const machines = namesOf(runningTargets(context));
  if (machines.length === 0 || refuseIfBusy(context, lab)) return undefined;
  const question = { title: `${verb} ${nameList(machines, 3)}`, text, initial: suggest(machines) };
  const answer = (await askText(context.store, question))?.trim();
  return answer ? { machines, answer } : undefined;
}

function runningTargets({ store }: Context): MachineStatus[] {
  const running = targetMachines(store.get()).filter(({ state }) => state === 'running');
  if (running.length === 0) say(store, 'That needs a running machine.', 'yellow');
  return running;
}
