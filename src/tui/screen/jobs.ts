import type { FaultRequest } from '../../lab/operations/index.ts';
import type { ParamQuestion } from '../../project/types.ts';
import { formatEvent, type LabEvent } from '../../system/events.ts';
import { formatDuration } from '../../system/units.ts';
import { withEntry } from '../store.ts';
import type { Task } from '../tasks.ts';
import { span } from '../text/line.ts';
import { askText, choose, failureOf, nameList, say, setFailure } from './dialogs.ts';
import type { Activity, Context, Job, Lab } from './state.ts';

// A download or a playbook can report thousands of times a second.
const REPORT_INTERVAL = 250;

/** Runs a task in the background. Each lab has one at a time, and labs do not wait for each other. */
export function startJob(context: Context, lab: Lab, task: Task): void {
  if (refuseIfBusy(context, lab)) return;
  const { store, services, refresh } = context;
  const controller = new AbortController();
  const { signal } = controller;
  const title = titleOf(task);
  const since = Date.now();
  const setJob = (next: Job | undefined): void => store.set({ jobs: withEntry(store.get().jobs, lab.key, next) });
  const reporter = createReporter((activities) => {
    if (store.get().jobs.get(lab.key)?.since === since) setJob({ ...job, activities });
    void refresh(lab);
  });
  const ask = async (question: ParamQuestion): Promise<string> => {
    const answer = await askParameter(context, `${lab.label} needs ${question.path}`, question, signal);
    if (answer === undefined) controller.abort();
    signal.throwIfAborted();
    return answer ?? '';
  };
  const run = async (): Promise<void> => {
    const clock = setInterval(() => store.set({ now: Date.now() }), 1000);
    try {
      await services.perform(lab.location, task, { emit: reporter.emit, signal }, ask);
      // Some are in no log: they come before the lab has one, or it goes with the last machine.
      const text = reporter.warnings.join('\n');
      if (text) setFailure(store, lab, { title: `Warnings of ${title}`, text, isWarning: true });
      say(store, `✓ ${lab.label}: ${title} took ${formatDuration(Date.now() - since)}`, 'green');
    } catch (error) {
      if (!signal.aborted) setFailure(store, lab, failureOf(title, error));
      say(store, `✗ ${lab.label}: ${title} ${signal.aborted ? 'was cancelled' : 'failed'}`, 'red');
    }
    clearInterval(clock);
    reporter.stop();
    await refresh(lab);
    setJob(undefined);
  };
  setFailure(store, lab, undefined);
  const job: Job = { title, since, activities: new Map(), cancel: () => controller.abort(), finished: run() };
  setJob(job);
  store.set({ marked: [], now: since });
}

export function refuseIfBusy({ store }: Context, lab: Lab): boolean {
  const job = store.get().jobs.get(lab.key);
  if (job) say(store, `${lab.label} is busy with ${job.title}. Wait, or cancel it.`, 'yellow');
  return job !== undefined;
}

function createReporter(report: (activities: Job['activities']) => void) {
  const activities = new Map<string | undefined, Activity>();
  const warnings: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  const emit = (event: LabEvent): void => {
    if (event.type === 'phase' || event.type === 'progress') {
      // The lab's own phase is over once its machines are at work.
      if (event.machine) activities.delete(undefined);
      activities.set(event.machine, event);
    } else if (event.type === 'done' || event.type === 'failed') activities.delete(event.machine);
    else if (event.type === 'warning') warnings.push(formatEvent(event));
    if (timer) return;
    timer = setTimeout(() => {
      timer = undefined;
      report(new Map(activities));
    }, REPORT_INTERVAL);
  };
  return { emit, warnings, stop: () => clearTimeout(timer) };
}

function askParameter({ store }: Context, title: string, question: ParamQuestion, signal: AbortSignal) {
  const heading = { title, text: question.prompt, signal };
  if (!question.choices) return askText(store, { ...heading, isHidden: question.secret });
  const entries = question.choices.map((value) => ({ value, line: [span(value)] }));
  return choose(store, { ...heading, entries, verb: 'choose' });
}

// The words of the command that does the same.
function titleOf(task: Task): string {
  if ('snapshot' in task) return `snapshot ${task.verb.replace('Snapshot', '')} ${task.snapshot}`;
  if (task.verb === 'clone') return `clone ${task.name}`;
  const { delay, loss, sides = [] }: FaultRequest = task;
  const values = [delay, loss, ...sides.map(String)];
  return [task.verb, ...values, nameList(task.machines ?? [], 2)].filter(Boolean).join(' ');
}
