import { randomUUID } from 'node:crypto';
import { revealSecrets } from '../config/secrets.ts';
import type { LoadedProject, Overrides, ProjectLocation } from '../project/types.ts';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { maskSecrets } from '../system/mask.ts';
import { packagePath } from '../system/package.ts';
import { run } from '../system/run.ts';
import { shellJoin, shellQuote } from '../system/shell-quote.ts';

/**
 * Runs the configuration's `tests` on the host, in order, until one fails. They share one shell, so a `cd` or a
 * variable lasts, and in it `ephman` is this ephman, on this lab, with the same overrides.
 */
export async function runTests(
  location: ProjectLocation,
  { plan, secrets }: Pick<LoadedProject, 'plan' | 'secrets'>,
  { set = [], dialectFlags = [] }: Overrides,
  { emit, signal }: Operation,
): Promise<void> {
  const marker = randomUUID();
  // Parameters, secrets among them, go through the environment instead.
  const flags = [...set.map((option) => `--set=${option}`), ...dialectFlags].filter(
    (flag) => maskSecrets(flag) === flag,
  );
  const ephman = shellJoin([process.execPath, packagePath('bin', 'ephman.js'), ...flags]);
  const commands = plan.tests.map((test) => `echo ${marker}; eval ${shellQuote(revealSecrets(test, secrets))}`);
  // The script comes on standard input, which keeps secrets out of the argument list. The braces make bash read all
  // of it before a test can.
  const script = ['set -e', `ephman() { ${ephman} "$@"; }`, 'export -f ephman', '{', ...commands, '} </dev/null 2>&1'];
  const params = Object.entries(plan.paramsEnv).map(([name, value]) => [name, revealSecrets(value, secrets)]);
  const lab = { EM_VAGRANT_CONF: location.file ?? location.dir, EPHMAN_ENV: plan.env ?? '' };
  let started = 0;
  const onLine = (line: string): void => {
    const text = line.replace(marker, '');
    if (text !== '' || text === line) emit({ type: 'output', line: text });
    if (text !== line)
      emit({ type: 'notice', message: `test ${++started} of ${plan.tests.length}: ${label(started)}` });
  };
  const label = (number: number): string => plan.tests[number - 1]?.trim().replace(/\n.*/s, ' …') ?? '';
  const env = { ...Object.fromEntries(params), ...lab };
  const input = script.join('\n');
  const { exitCode } = await run('bash', ['-s'], { cwd: location.dir, env, input, signal, onLine, mayFail: true });
  if (exitCode === 0 && started === plan.tests.length) return;
  const outcome = exitCode === 0 ? 'ended the shell before the rest could run' : `failed (exit ${exitCode})`;
  throw new EphmanError(`test ${started} of ${plan.tests.length} ${outcome}: ${label(started)}`, {
    hint: 'The machines are left as they are, for a look with `ephman ssh`.',
  });
}
