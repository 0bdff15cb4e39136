import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { runLabTriggers, runTriggers } from '../../src/provision/triggers.ts';
import { HOSTILE, provisionable } from './support.js';

afterEach(() => vi.unstubAllEnvs());

async function withTriggers(triggers, options, rest) {
  const lab = await provisionable({ defaults: { triggers }, ...rest }, options);
  const fire = (when, action, { isRunning = true, secrets = lab.context.secrets } = {}) => {
    const guest = isRunning ? lab.guests.db : undefined;
    return runTriggers({ ...lab.context, secrets }, lab.plan.machines[0], guest, { when, action }, lab.operation);
  };
  return { ...lab, fire };
}

test('only the triggers of the moment run, in order', async () => {
  const lab = await withTriggers([
    {
      run: 'echo "host $EPHMAN_ACTION $EPHMAN_MACHINE $PWD"',
      run_remote: 'echo guest',
      info: 'hello',
      warn: 'careful',
    },
    { when: 'before', run: 'echo before' },
    { actions: ['halt', 'up'], run: 'echo second' },
    { actions: 'reload', run: 'echo reload' },
  ]);
  await lab.fire('after', 'up');
  expect(lab.said('output')).toEqual([`host up db ${lab.dir}`, 'guest', 'second']);
  expect([lab.said('notice'), lab.said('warning')]).toEqual([['hello'], ['careful']]);
});

test.each([
  ['inline', { inline: 'printf "%s|%s" "$1" "$A" > seen' }],
  ['inline with #!', { inline: '#!/usr/bin/env sh\nprintf "%s|%s" "$1" "$A" > seen' }],
  ['a file that is not executable', { path: 'hook.sh' }],
])('text reaches a host script as data: %s', async (_, script) => {
  const files = { 'hook.sh': 'printf "%s|%s" "$1" "$A" > seen' };
  const lab = await withTriggers([{ run: { ...script, args: [HOSTILE], env: { A: HOSTILE } } }], { files });
  await lab.fire('after', 'up');
  expect(lab.read('seen')).toBe(`${HOSTILE}|${HOSTILE}`);
  expect(existsSync(join(lab.dir, 'pwned'))).toBe(false);
});

test('a secret in a host script is in no argument list', async () => {
  const run = 'echo {{ params.pw }} > seen; ps -o args= -p $$ -p $PPID > processes';
  const lab = await withTriggers([{ run }], { params: ['pw=hunter22'] }, { params: { pw: { secret: true } } });
  await lab.fire('after', 'up');
  expect(lab.read('seen')).toBe('hunter22\n');
  expect(lab.read('processes')).toContain('/dev/fd/3');
  expect(lab.read('processes')).not.toContain('hunter22');
});

test('a failure halts, unless on_error says continue', async () => {
  const lab = await withTriggers([
    { name: 'soft', run: 'exit 4', on_error: 'continue' },
    { name: 'hard', run_remote: 'exit 5' },
    { run: 'echo never' },
  ]);
  await expect(lab.fire('after', 'up')).rejects.toThrow(/^trigger "hard" .* failed: exit status 5$/);
  expect(lab.said('warning')).toEqual([expect.stringMatching(/^trigger "soft" .* failed: exit status 4$/)]);
  expect(lab.said('output')).toEqual([]);
});

test.each([
  [true, 1],
  [7, 7],
])('abort: %s ends the command with %i, unless triggers are skipped', async (abort, exitCode) => {
  const lab = await withTriggers([{ when: 'before', actions: 'destroy', abort }]);
  await expect(lab.fire('before', 'destroy')).rejects.toMatchObject({ exitCode });
  vi.stubEnv('EPHMAN_SKIP_TRIGGERS', '1');
  await expect(lab.fire('before', 'destroy')).resolves.toBeUndefined();
});

test('destroy is not blocked by a stopped guest, a lost script or a secret that is not at hand', async () => {
  const triggers = [
    { name: 'guest', run_remote: 'echo guest' },
    { name: 'lost', run: { path: 'hook.sh' } },
    { name: 'secret', run: { inline: 'echo $A', env: { A: '{{ params.pw }}' } } },
    { name: 'plain', run: 'printenv EPHMAN_PARAM_PW || echo unset' },
  ].map((trigger) => ({ when: 'before', actions: 'destroy', ...trigger }));
  const options = { files: { 'hook.sh': '' }, params: ['pw=hunter22'] };
  const lab = await withTriggers(triggers, options, { params: { pw: { secret: true } } });
  rmSync(join(lab.dir, 'hook.sh'));
  await lab.fire('before', 'destroy', { isRunning: false, secrets: {} });
  expect([...lab.said('notice'), ...lab.said('warning')]).toEqual([
    'trigger "guest" skipped: the machine is not running',
    `trigger "lost" skipped: ${lab.dir}/hook.sh is gone`,
    'trigger "secret" skipped: it needs a secret, and secrets are not kept',
  ]);
  expect(lab.said('output')).toEqual(['unset']);
});

test('a trigger for the lab runs once, not for each machine', async () => {
  const lab = await withTriggers([{ scope: 'lab', run: 'echo once' }], {}, { machines: { db: {}, web: {} } });
  await lab.fire('after', 'up');
  await runLabTriggers(lab.context, lab.plan.machines, { when: 'after', action: 'up' }, lab.operation);
  expect(lab.said('output')).toEqual(['once']);
});

test('exit_codes says which statuses are a success', async () => {
  const lab = await withTriggers([
    { run: 'exit 2', run_remote: 'exit 3', exit_codes: [2, 3] },
    { when: 'before', run: 'exit 0', exit_codes: [2] },
  ]);
  await lab.fire('after', 'up');
  await expect(lab.fire('before', 'up')).rejects.toThrow('exit status 0');
});
