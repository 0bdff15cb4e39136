import { expect, test, vi } from 'vitest';
import { labAt, memoryLab } from '../engines/memory-lab.js';
import { inProcess } from '../support/in-process.js';
import { sandbox } from '../support/sandbox.js';

// The guests' shell is this host's, for the scripts of tests alone.
vi.mock('../../src/system/run.ts', async (importOriginal) => {
  const real = await importOriginal();
  const memory = (await import('../engines/memory.js')).withMemorySsh(real);
  const isTest = (file, options) => file === 'ssh' && `${options?.input}`.includes(' set -e; eval ');
  const run = (file, args, options) =>
    isTest(file, options) ? real.run('sh', ['-s'], options) : memory.run(file, args, options);
  return { ...real, run };
});

async function running(tests, more = '') {
  const lab = inProcess(
    memoryLab(`${more}\nmachines: {db: {}, web: {instances: 2}, spare: {instances: 0}}\ntests: ${tests}`),
  );
  await lab.up();
  return lab;
}

const MIXED = `
  - {name: named, machines: web, run: echo $EPHMAN_MACHINE, expect: web1}
  - {machines: db, run: "echo '<1>'; echo oh >&2; false; echo unreached"}
  - {name: idle, machines: spare, run: 'true'}
  - exit 3
  - {name: pattern, machines: "db,web2", run: "printf 'a\\\\nB 12\\\\n'", expect: '/^b \\d+$/i'}
  - echo unreached`;

test('prints a line for each test and machine, with the output of those that fail', async () => {
  const lab = await running(MIXED);
  const { stdout, stderr, exitCode } = await lab.ephman(['test', '--junit', 'out/report.xml']);
  expect(stdout.split('\n')).toEqual([
    'ok    web1: named',
    'FAIL  web2: named (expected "web1")',
    '        web2',
    "FAIL  db: echo '<1>'; echo oh >&2; false; echo unreached (exit 1)",
    '        <1>',
    '        oh',
    'skip  idle (no machine)',
    'FAIL  exit 3 (exit 3)',
    'ok    db: pattern',
    'ok    web2: pattern',
  ]);
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringMatching(/test 5 of 8: exit 3\n.*3 of 8 tests failed\n.*2 tests did not run/),
  ]);
  const xml = lab.read('out/report.xml');
  expect(xml).toContain('<testsuite name="project" tests="8" failures="3" errors="0" skipped="2"');
  expect(xml).toMatch(
    /classname="project.db" name="echo '&#60;1&#62;'.*\n *<failure message="exit 1">&#60;1&#62;\noh</,
  );
});

test('--json and the library give the same report, and a machine that is off fails at once', async () => {
  const lab = await running(
    '[{name: up, machines: "web*", run: echo inactive, expect: active}, {machines: db, run: "true", within: 1h}]',
  );
  await lab.halt({ machines: ['db'] });
  const failed = { name: 'up', status: 'failed', reason: 'expected "active"', output: 'inactive' };
  const tests = [{ ...failed, machine: 'web1' }, { ...failed, machine: 'web2' }, { reason: 'db is stopped' }];
  expect(JSON.parse((await lab.ephman(['test', '--json'])).stdout)).toMatchObject({ ok: false, tests });
  expect(await lab.test()).toMatchObject({ project: 'project', ok: false, tests });
});

test('within keeps trying', async () => {
  const lab = await running('[{machines: db, run: "echo . >>$HOME/tries; wc -l <$HOME/tries", expect: 2, within: 5m}]');
  expect((await lab.ok(['test'])).stdout).toMatch(/1 test passed.$/);
});

test('a secret reaches the guest, and no report', async () => {
  vi.stubEnv('EPHMAN_PARAM_PW', 'hunter22');
  const tests =
    '[{machines: db, run: "echo $EPHMAN_PARAM_PW {{ params.pw }}", expect: "hunter2{{ 2 }} {{ params.pw }}"}]';
  const lab = await running(tests, 'params: {pw: {secret: true}}');
  const [result] = (await lab.test()).tests;
  expect(result).toMatchObject({
    status: 'passed',
    name: 'echo $EPHMAN_PARAM_PW ********',
    output: '******** ********',
  });
});

test('-A shows every lab in one table, whatever is wrong with one', async () => {
  const lab = await running('[{name: is db, run: test $EPHMAN_MACHINE = db}]');
  const others = { ann: 'tests: [{run: "true"}]', bob: '', cem: '' };
  for (const [name, tests] of Object.entries(others)) {
    lab.write({ [`../${name}/vagrant.yaml`]: `machines: {a: {box: debian/13}}\n${tests}` });
    await labAt(`${lab.root}/${name}`).up();
  }
  lab.write({ '../cem/vagrant.yaml': 'machines: {}' });
  const { stdout, exitCode } = await lab.ephman(['test', '-A']);
  expect(stdout.split('\n')).toEqual([
    'LAB      RESULT    PASSED  FAILED',
    'ann      ok        1/1',
    'bob      no tests',
    'cem      FAIL      0/1     the lab can be read (expected at least one machine, found none)',
    'project  FAIL      1/3     is db (web1, web2)',
  ]);
  expect(exitCode).toBe(1);
});

test("a test's own ephman takes the overrides without a warning", async () => {
  const box = inProcess(sandbox({ 'vagrant.yaml': 'machines: {a: {box: x}}\ntests: [ephman fault heal]' }));
  expect((await box.ok(['test', '--set', 'machines.a.cpus=2'])).all).not.toContain('warning');
});

test.each([
  ['{name: x}', /:2:9: .*"run", which is missing/],
  ['{run: x, expct: 1}', /:2:18: .*"expct".*"expect"/s],
  ['{run: x, within: soon}', /:2:18: .*expected a time.*30s/s],
  ['{run: x, expect: /(/}', /:2:18: .*regular expression/],
  ['{run: x, machines: dc}', /:2:18: .*no machine matches "dc".*"db"/s],
])('refuses %s', async (entry, message) => {
  const box = inProcess(sandbox({ 'vagrant.yaml': `machines: {db: {box: x}}\ntests: [${entry}]` }));
  expect((await box.ephman(['validate'])).stderr).toMatch(message);
});

test('molecule writes a scenario, and keeps what is there', async () => {
  const box = inProcess(sandbox({ 'molecule/default/molecule.yml': 'mine', 'molecule/default/create.yml': 'old' }));
  expect((await box.ok(['molecule'])).stdout).toMatch(/kept .*create.yml\nwrote .*destroy.yml/);
  await box.ok(['molecule', '-f']);
  expect(box.read('molecule/default/create.yml')).toContain('ssh-config');
  expect(box.read('molecule/default/molecule.yml')).toBe('mine');
});
