import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { maskReferences, revealSecrets } from '../config/secrets.ts';
import { runScript } from '../guest/ssh.ts';
import { meetsExpectation } from '../plan/tests.ts';
import type { GuestTest } from '../plan/types.ts';
import type { LoadedProject, Overrides, ProjectLocation } from '../project/types.ts';
import { packagePath } from '../system/directories.ts';
import { errorMessage, UsageError } from '../system/errors.ts';
import { type Operation, plainText } from '../system/events.ts';
import { maskSecrets } from '../system/mask.ts';
import { allFinished } from '../system/processes.ts';
import { shellJoin, shellQuote } from '../system/programs.ts';
import { run } from '../system/run.ts';
import { formatDuration } from '../system/units.ts';
import { runningMachine } from './find.ts';
import { reachable } from './machine/ssh-target.ts';
import { enter } from './terminals.ts';

export type TestReport = {
  readonly project: string;
  readonly path: string;
  readonly env?: string;
  readonly ok: boolean;
  readonly tests: readonly TestResult[];
};

/** One test on one machine, or with no machine, on the host. */
export type TestResult = Outcome & { readonly name: string; readonly machine?: string; readonly seconds: number };

type Outcome = { readonly status: 'passed' | 'failed' | 'skipped'; readonly reason?: string; readonly output: string };

type TestOptions = { readonly overrides?: Overrides; readonly onResult?: (result: TestResult) => void };

type Suite = Pick<LoadedProject, 'plan' | 'secrets'> &
  TestOptions &
  Operation & { readonly location: ProjectLocation; readonly record: (result: TestResult) => void };

/** Why the host commands after one that failed are skipped. */
export const NOT_REACHED = 'a command before it failed';

const RETRY_PAUSE = 1000;
/** A command that waits for a lost peer must not hang the run. */
const LEAST_TIME_LIMIT = 60_000;
const KEPT_LINES = 100;

/** Runs the configuration's `tests` in order. After a host command has failed, the other host commands are skipped. */
export async function runTests(
  location: ProjectLocation,
  { plan, secrets }: Pick<LoadedProject, 'plan' | 'secrets'>,
  options: TestOptions,
  operation: Operation,
): Promise<TestReport> {
  if (plan.tests.length === 0) {
    throw new UsageError(`${location.name} has no tests`, {
      hint: 'List them under `tests:` (in omv.yaml, `:tests:`), such as `- {machines: db, run: pg_isready}`.',
    });
  }
  const results: TestResult[] = [];
  const record = ({ name, machine, status, reason, output, seconds }: TestResult): void => {
    const texts = { reason: reason && presentable(reason), output: presentable(output) };
    const result = { name: presentable(name), machine, status, ...texts, seconds };
    results.push(result);
    options.onResult?.(result);
  };
  const suite = { location, plan, secrets, record, ...options, ...operation };
  let hasHostFailed = false;
  for (const [index, test] of plan.tests.entries()) {
    if (typeof test !== 'string') await runInGuests(suite, test);
    else if (hasHostFailed && typeof plan.tests[index - 1] !== 'string') skip(suite, hostCommandsFrom(suite, index));
    else if (typeof plan.tests[index - 1] !== 'string') hasHostFailed = !(await runOnHost(suite, index));
  }
  const ok = results.every(({ status }) => status !== 'failed');
  return { project: location.name, path: location.dir, env: plan.env, ok, tests: results };
}

async function runInGuests(suite: Suite, test: GuestTest): Promise<void> {
  const { name = firstLine(test.run), machines, within = 0 } = test;
  const began = Date.now();
  const keepTrying = async (machine: string): Promise<TestResult> => {
    for (;;) {
      const outcome = await tryInGuest(suite, test, machine);
      const isOver = outcome.status === 'passed' || outcome.isFinal || Date.now() - began >= within;
      if (isOver) return { name, machine, ...outcome, seconds: secondsSince(began) };
      await sleep(RETRY_PAUSE, undefined, { signal: suite.signal });
    }
  };
  if (machines.length === 0) suite.record({ name, status: 'skipped', reason: 'no machine', output: '', seconds: 0 });
  for (const result of await allFinished(machines.map(keepTrying))) suite.record(result);
}

async function tryInGuest(suite: Suite, test: GuestTest, name: string): Promise<Outcome & { isFinal?: boolean }> {
  const { location, plan, secrets, signal } = suite;
  const found = await runningMachine({ ...location, env: plan.env }, name)
    .then(async ({ lab, machine }) => ({ machine, target: await reachable(lab, machine) }))
    .catch((error: unknown) => errorMessage(error));
  if (typeof found === 'string') return { status: 'failed', reason: found, output: '', isFinal: true };

  const { workdir, ips } = found.machine;
  const script = `${workdir ? enter(workdir) : ''} set -e; eval ${shellQuote(revealSecrets(test.run, secrets))}`;
  const env = { ...parameters(suite), EPHMAN_MACHINE: name, EPHMAN_IP: ips[0] ?? '' };
  const timeout = Math.max(test.within ?? 0, LEAST_TIME_LIMIT);
  const { exitCode, stdout, stderr } = await runScript(found.target, script, { env, signal, timeout, mayFail: true });
  const output = [stdout, stderr].filter(Boolean).join('\n');
  const failed = (reason: string): Outcome => ({ status: 'failed', reason, output });
  if (exitCode !== 0) return failed(exitCode === -1 ? `no end after ${formatDuration(timeout)}` : `exit ${exitCode}`);
  const isMet = test.expect === undefined || meetsExpectation(stdout, revealSecrets(test.expect, secrets));
  return isMet ? { status: 'passed', output } : failed(`expected ${JSON.stringify(test.expect?.trim())}`);
}

/**
 * Runs the host commands that stand together from `first` on, until one fails, and says whether none did. They share
 * one shell, so a `cd` or a variable lasts, and in it `ephman` is this ephman, on this lab, with the same overrides.
 */
async function runOnHost(suite: Suite, first: number): Promise<boolean> {
  const { location, plan, secrets, overrides: { set = [], dialectFlags = [] } = {}, emit, signal } = suite;
  const commands = hostCommandsFrom(suite, first);
  const before = resultCount(plan.tests.slice(0, first));
  const marker = randomUUID();
  // Parameters, secrets among them, go through the environment instead.
  const flags = [...set.map((option) => `--set=${option}`), ...dialectFlags].filter(
    (flag) => maskSecrets(flag) === flag,
  );
  const ephman = shellJoin([process.execPath, packagePath('bin', 'ephman.js'), ...flags]);
  const lines = commands.map((command) => `echo ${marker}; eval ${shellQuote(revealSecrets(command, secrets))}`);
  // The script comes on standard input, which keeps secrets out of the argument list. The braces make bash read all
  // of it before a test can.
  const script = ['set -e', `ephman() { ${ephman} "$@"; }`, 'export -f ephman', '{', ...lines, '} </dev/null 2>&1'];
  const lab = { EM_VAGRANT_CONF: location.file ?? location.dir, EPHMAN_ENV: plan.env ?? '', EPHMAN_TESTING: '1' };
  // Recorded at the end, so that no report comes between the lines of their output.
  const results: TestResult[] = [];
  let [started, began, output] = [0, Date.now(), [] as string[]];
  const finish = (reason?: string): void => {
    const outcome = { status: reason ? 'failed' : 'passed', reason, output: output.join('\n') } as const;
    results.push({ name: firstLine(commands[Math.max(started - 1, 0)]), ...outcome, seconds: secondsSince(began) });
    [began, output] = [Date.now(), []];
  };
  const onLine = (line: string): void => {
    const text = line.replace(marker, '');
    if (text !== '' || text === line) {
      emit({ type: 'output', line: text });
      if (output.push(text) > KEPT_LINES) output.shift();
    }
    if (text === line) return;
    if (started > 0) finish();
    const name = firstLine(commands[started++]);
    emit({ type: 'notice', message: `test ${before + started} of ${resultCount(plan.tests)}: ${name}` });
  };
  const options = { cwd: location.dir, env: { ...parameters(suite), ...lab }, input: script.join('\n') };
  const { exitCode } = await run('bash', ['-s'], { ...options, signal, onLine, mayFail: true });
  const isWhole = started === commands.length;
  finish(exitCode !== 0 ? `exit ${exitCode}` : isWhole ? undefined : 'ended the shell before the rest could run');
  results.forEach(suite.record);
  skip(suite, commands.slice(Math.max(started, 1)));
  return exitCode === 0 && isWhole;
}

function hostCommandsFrom({ plan }: Suite, first: number): string[] {
  const end = plan.tests.findIndex((test, index) => index > first && typeof test !== 'string');
  return plan.tests.slice(first, end === -1 ? undefined : end).filter((test) => typeof test === 'string');
}

function resultCount(tests: Suite['plan']['tests']): number {
  return tests.reduce((count, test) => count + ((typeof test !== 'string' && test.machines.length) || 1), 0);
}

function skip({ record }: Suite, commands: readonly string[]): void {
  const outcome = { status: 'skipped', reason: NOT_REACHED, output: '', seconds: 0 } as const;
  for (const command of commands) record({ name: firstLine(command), ...outcome });
}

function parameters({ plan, secrets }: Suite): Record<string, string> {
  const entries = Object.entries(plan.paramsEnv);
  return Object.fromEntries(entries.map(([name, value]) => [name, revealSecrets(value, secrets)]));
}

function firstLine(command = ''): string {
  return command.trim().replace(/\n.*/s, ' …');
}

function presentable(text: string): string {
  return maskSecrets(maskReferences(text)).trimEnd().split('\n').slice(-KEPT_LINES).map(plainText).join('\n');
}

function secondsSince(time: number): number {
  return (Date.now() - time) / 1000;
}
