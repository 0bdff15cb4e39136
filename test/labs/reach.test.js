import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab, qemuProcesses } from '../support/lab.js';
import { launcher } from '../support/sandbox.js';

const configuration = (more = '') => `
defaults: {box: local/debian-box, memory: 384}
machines:
  copied:
    ip: 192.168.56.11
    workdir: /srv/my work
    proxy: {http: "http://192.168.56.12:3128", no_proxy: localhost}
    sync_folders: [{host: work, guest: /srv/my work}]
  live:
    ip: 192.168.56.12
    sync_folders: [{host: "live, shared", guest: /live, type: live}]
    ${more}
`;

let lab;
let firstUp;
const eventually = (check) => vi.waitFor(check, { timeout: 120_000, interval: 500 });
const stateOf = async (name) => (await lab.json(['status', name])).machines[0].state;

beforeAll(async () => {
  await ensureTestImages(['local/debian-box']);
  lab = createLab({ 'vagrant.yaml': configuration(), 'work/a.txt': 'a\n' });
  firstUp = await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

async function tmux(...command) {
  // kill-server returns before the server has gone, so no two share a socket.
  const socket = join(lab.root, `tmux-${command[0]}`);
  const run = (...args) => execa('tmux', ['-S', socket, ...args], { cwd: lab.dir, env: lab.env });
  onTestFinished(() => run('kill-server').catch(() => {}));
  const session = ['new-session', '-d', '-x', '160', '-y', '50', process.execPath, launcher, ...command];
  await run(...session, ';', 'set', '-g', 'remain-on-exit');
  return run;
}

test('a live folder is shared both ways, and a notice says why there is no fresh snapshot', async () => {
  expect(firstUp.stderr).toMatch(/No "fresh" snapshot .* live folder \(\/live\)/);
  lab.write({ 'live, shared/in': 'host' });
  expect(await lab.ssh('live', 'cat /live/in; echo guest | sudo tee /live/out >/dev/null')).toBe('host');
  expect(lab.read('live, shared/out')).toBe('guest\n');
});

test('ssh starts in workdir, with the proxy set also under sudo', async () => {
  expect(await lab.ssh('copied', 'pwd; cat a.txt; sudo printenv http_proxy')).toBe(
    '/srv/my work\na\nhttp://192.168.56.12:3128',
  );
});

test('cp copies both ways, and names stay names', async () => {
  lab.write({ 'out/a $(b).txt': 'x' });
  await lab.ok(['cp', 'out', 'copied:/tmp/a dir']);
  await lab.ok(['cp', 'copied:/tmp/a dir', 'back']);
  expect(lab.read('back/a $(b).txt')).toBe('x');
});

test('exec labels output and returns a failure', async () => {
  const { stdout, stderr, exitCode } = await lab.ephman(['exec', '--', 'hostname; test -d /live || exit 4']);
  expect(stdout.split('\n').sort()).toEqual(['copied: copied', 'live: live']);
  expect([stderr, exitCode]).toEqual(['copied: exit 4', 4]);
});

test('sync --watch sends changes, and --pull brings files back', async () => {
  const watcher = lab.ephman(['sync', '--watch']);
  let output = '';
  watcher.stderr.on('data', (text) => {
    output += text;
  });
  await eventually(() => expect(output).toContain('Watching'));
  lab.write({ 'work/new.txt': 'new' });
  await eventually(async () => expect(await lab.ssh('copied', 'cat new.txt')).toBe('new'));
  watcher.kill('SIGINT');
  await watcher;
  await lab.ssh('copied', 'echo made > made.txt');
  await lab.ok(['sync', '--pull']);
  expect(lab.read('work/made.txt')).toBe('made\n');
});

test('a guest without rsync gets its folders by tar', async () => {
  await lab.ssh('copied', 'sudo rm /usr/bin/rsync');
  lab.write({ 'work/deep/by-tar': 'x' });
  await lab.ok(['up', 'copied']);
  expect(await lab.ssh('copied', 'stat -c %U deep deep/by-tar')).toBe('vagrant\nvagrant');
});

test('ssh-config --all lets plain ssh reach any machine by name', async () => {
  lab.write({ all: (await lab.ok(['ssh-config', '--all'], { cwd: lab.root })).stdout });
  expect(
    (await execa('ssh', ['-F', join(lab.dir, 'all'), 'live.project', 'hostname'], { stdin: 'ignore' })).stdout,
  ).toBe('live');
});

test('shell --sync types into every machine', async () => {
  const run = await tmux('shell', '--sync');
  await eventually(async () => expect((await run('list-panes', '-F', '#{pane_synchronized}')).stdout).toBe('1\n1'));
  await run('send-keys', 'touch /tmp/typed', 'Enter');
  await eventually(() => lab.ok(['exec', '--', 'test -e /tmp/typed']));
});

test('console gives a login prompt, and logs show the boot and the operations', async () => {
  const run = await tmux('console', 'copied');
  await eventually(async () => {
    await run('send-keys', 'Enter');
    expect((await run('capture-pane', '-p')).stdout).toContain('login:');
  });
  await run('send-keys', 'C-]');
  await eventually(async () => expect((await run('list-panes', '-F', '#{pane_dead}')).stdout).toBe('1'));
  expect((await lab.ok(['logs', '--console', 'live'])).stdout).toContain('Started ssh.service');
  expect((await lab.ok(['logs', 'live'])).stdout).toMatch(/^(\d\d:\d\d:\d\d live: .*\n?)+$/);
});

test('suspend and resume keep memory, and set the clock', async () => {
  await lab.ssh('copied', 'echo held > /dev/shm/memory; sudo date -s 2001-01-01');
  await lab.ok(['suspend', 'copied']);
  expect(await stateOf('copied')).toBe('suspended');
  await lab.ok(['resume']);
  const output = await lab.ssh('copied', 'cat /dev/shm/memory; date -u +%Y; ping -c1 -w15 live >/dev/null');
  expect(output).toBe(`held\n${new Date().getUTCFullYear()}`);
});

test('a snapshot covers running and stopped machines, and is restored after a halt', async () => {
  await lab.ssh('live', 'echo before > mark; sudo systemd-run --on-active=1 poweroff');
  await eventually(async () => expect(await stateOf('live')).toBe('stopped'));
  await lab.ok(['snapshot', 'save', 'mixed']);
  await lab.ok(['halt', '-f']);
  expect(qemuProcesses(lab)).toEqual([]);
  await lab.ok(['snapshot', 'restore', 'mixed']);
  expect([await stateOf('copied'), await stateOf('live')]).toEqual(['running', 'stopped']);
  expect(await lab.ssh('copied', 'cat /dev/shm/memory')).toBe('held');
  await lab.ok(['snapshot', 'delete', 'mixed']);
  expect(await lab.json(['snapshot', 'list'])).toEqual([]);
});

test('reload grows the root disk, and an address outlives a reboot from inside', async () => {
  lab.write({ 'vagrant.yaml': configuration('disk_size: 30G') });
  await lab.ssh('copied', 'sudo systemd-run --on-active=1 reboot');
  await lab.ok(['reload', 'live']);
  expect(Number(await lab.ssh('live', 'df -BG --output=size / | tr -dc 0-9'))).toBeGreaterThan(27);
  await eventually(() => lab.ssh('copied', 'test ! -e /dev/shm/memory && ping -c1 -w5 live'));
  expect(existsSync(join(lab.dir, 'live, shared/out'))).toBe(true);
});
