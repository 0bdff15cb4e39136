import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.ts';
import { sandbox } from '../support/in-process.js';

const LAB = 'params: {count: 1}\nmachines:\n  web: {box: debian/13, instances: "{{ params.count }}"}\n';

// Whatever reads one of these values fails on it, or shows it.
const GLOBALS = {
  '--name': ['--name', 'nowhere'],
  '--config': ['--config', 'nowhere'],
  '--dir': ['--dir', 'labs'],
  '--env': ['--env', '../nowhere'],
  '--param': ['--param', 'no value'],
  '--params-file': ['--params-file', 'nowhere.yaml'],
  '--set': ['--set', 'no value'],
  '--engine': ['--engine', 'vagrant'],
  '--provider': ['--provider', 'nowhere'],
  '--omv-': ['--omv-count=2'],
};

// What a command needs to get as far as its options. None gets as far as a machine, a download or a change.
const ARGUMENTS = {
  init: ['new', '--dry-run'],
  import: ['--dry-run'],
  upgrade: ['--dry-run'],
  prune: ['--dry-run'],
  reset: ['-f'],
  exec: ['--', 'true'],
  forward: ['web1:80'],
  vagrant: ['--describe', 'status'],
  doctor: ['--yes'],
  'fault cut': ['web1'],
  'fault crash': ['web1'],
  'fault freeze': ['web1'],
  'fault delay': ['1s'],
  'fault loss': ['1%'],
  clone: ['other'],
  'image build': ['--script', 'nowhere'],
};

async function leafCommands() {
  const { commands } = createProgram();
  await Promise.all(commands.map((command) => command.load()));
  const leaves = (command, words) =>
    command.commands.length > 0
      ? command.commands.flatMap((each) => leaves(each, [...words, each.name()]))
      : [[words.join(' '), command.registeredArguments.filter(({ required }) => required).map(() => 'web1')]];
  return commands.flatMap((command) => leaves(command, [command.name()]));
}

test('the walk below knows every global option', () => {
  const flags = createProgram().options.map(({ long }) => long);
  expect([...flags, '--omv-'].filter((flag) => !['--version', '--debug'].includes(flag))).toEqual(Object.keys(GLOBALS));
});

test.each(await leafCommands())('%s honours each global option, or says that it does not', async (name, needed) => {
  const { ephman, dir } = sandbox({
    'vagrant.yaml': LAB,
    'labs/other/Vagrantfile': 'EM_VERSION = "0.2-dev"',
    'labs/.draft-99999999-0/file': '',
  });
  // With no program in PATH, nothing can start a machine.
  const run = (flags) => ephman([...flags, ...name.split(' '), ...(ARGUMENTS[name] ?? needed)], { env: { PATH: dir } });
  const { all: usual } = await run([]);
  const ignored = [];
  for (const [flag, words] of Object.entries(GLOBALS)) {
    const { all } = await run(words);
    const isWarned = new RegExp(`^warning: ${flag}.* has no effect on \`ephman ${name}\``, 'm').test(all);
    if (!isWarned && all === usual) ignored.push(flag);
  }
  expect(ignored).toEqual([]);
});

test.each([
  ['status -A -e qa', '--env (-e) has no effect on `ephman status` with -A'],
  ['status -A web1', 'naming web1 has no effect on `ephman status` with -A'],
  ['ssh-config -A --group web', '--group has no effect on `ephman ssh-config` with -A'],
  ['list --json -a', '--all (-a) has no effect on `ephman list` with --json'],
  ['info --json --steps', '--steps has no effect on `ephman info` with --json'],
  ['plan --json --format yaml', '--json has no effect on `ephman plan` with --format yaml'],
  ['plan -d labs', '--dir (-d) has no effect on `ephman plan` without -n'],
  ['plan -d .. -n project -c other', '--config (-c) has no effect on `ephman plan` with -n'],
  ['convert vagrant.yaml -n other', '--name (-n) has no effect on `ephman convert` with a file'],
  ['generate -f', '--force (-f) has no effect on `ephman generate` without an output file'],
  ['schema --set a=1', '--set has no effect on `ephman schema`'],
])('%s works, and warns once', async (line, warning) => {
  const { stderr } = await sandbox({ 'vagrant.yaml': LAB }).ok(line.split(' '));
  expect(stderr.split('\n').filter((each) => each.startsWith('warning'))).toEqual([`warning: ${warning}`]);
});

test('help shows only the global options that a command reads', async () => {
  const { ok } = sandbox();
  const globals = async (...words) =>
    (await ok(['help', ...words])).stdout.split('Global Options:')[1].match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
  expect(await globals('snapshot', 'save')).toEqual(['--name', '--config', '--dir', '--env', '--debug']);
  expect(await globals('schema')).toEqual(['--debug']);
});

test('status plans with -p and --set', async () => {
  const { json } = sandbox({ 'vagrant.yaml': LAB });
  const { machines } = await json(['status', '-p', 'count=2', '--set', 'machines.web.memory=2G']);
  expect(machines.map(({ memory }) => memory)).toEqual([2048, 2048]);
  expect((await json(['status'])).machines).toHaveLength(1);
});

test('the words after -- name machines, where they are not a command', async () => {
  const { ok } = sandbox({ 'vagrant.yaml': LAB });
  const { stdout } = await ok(['plan', '--json', '-p', 'count=3', '--', 'web2']);
  expect(JSON.parse(stdout).machines.map(({ name }) => name)).toEqual(['web2']);
});

describe('- is standard input or output', () => {
  test.each([
    [['generate', '-'], 'Vagrant.configure'],
    [['config', '-o', '-'], 'web1:'],
    [['convert', '-o', '-'], '[machines.web]'],
  ])('%j', async (args, text) => {
    const { ok, dir } = sandbox({ 'vagrant.yaml': LAB });
    expect((await ok(args)).stdout).toContain(text);
    expect(existsSync(join(dir, '-'))).toBe(false);
  });

  test.each([
    [['plan', '--params-file', '-'], 'count: 2', 'web2'],
    [['plan', '-c', '-'], '[machines.piped]\nbox = "debian/13"', 'piped'],
    [['convert', '-'], 'a = 1', 'a: 1'],
  ])('%j', async (args, input, text) => {
    expect((await sandbox({ 'vagrant.yaml': LAB }).ok(args, { input })).stdout).toContain(text);
  });

  test.each([
    [['up', '-c', '-'], 'needs a project on disk'],
    [['import', '-'], 'needs a project on disk'],
    [['init', 'new', '-t', '-'], 'unknown template "-"'],
    [['cp', '-', 'file'], '- goes with one file on a machine'],
  ])('%j is refused', async (args, message) => {
    const { exitCode, stderr } = await sandbox({ 'vagrant.yaml': LAB }).ephman(args);
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe("radp's command line", () => {
  const lab = () =>
    sandbox({
      'vagrant.yaml': 'radp: {env: qa, extend: {vagrant: {config: {common: {box: {name: debian/13}}}}}}',
      'vagrant-qa.yaml':
        'radp: {extend: {vagrant: {config: {clusters: [{name: shop, guests: [{id: db}, {id: web}]}]}}}}',
    });

  test('--guest-ids chooses guests', async () => {
    const { machines } = await lab().json(['plan', '-C', 'shop', '--guest-ids', 'web']);
    expect(machines.map(({ name }) => name)).toEqual(['qa-shop-web']);
  });

  test('-v before a command is --debug', async () => {
    const { stderr } = await lab().spawn(['-v', 'explain', 'nothing']);
    expect(stderr).toMatch(/^ +at .*src\/project\/explain\.ts:\d+/m);
  });

  test('dump-config prints JSON, takes a filter, and replaces its output', async () => {
    const { ok, read } = lab();
    expect(Object.keys(JSON.parse((await ok(['dump-config', 'db'])).stdout).machines)).toEqual(['qa-shop-db']);
    await ok(['dump-config', '-o', 'merged']);
    await ok(['dump-config', '-f', 'yaml', '-o', 'merged']);
    expect(read('merged')).toContain('qa-shop-web:');
  });

  test('config takes -f and -o too, and replaces a file only with --force', async () => {
    const { ok, ephman, read } = lab();
    await ok(['config', '-f', 'json', '-o', 'merged']);
    expect((await ephman(['config', '-o', 'merged'])).stderr).toContain('Pass --force');
    expect(JSON.parse(read('merged')).machines).toHaveProperty('qa-shop-db');
  });

  test.each([
    [['version'], /^\d+\.\d+\.\d+/],
    [['list', '-p'], /qa-shop-db/],
    [['vg', '--help'], /Usage: ephman vagrant/],
  ])('%j', async (args, output) => {
    expect((await lab().ok(args)).stdout).toMatch(output);
  });
});
