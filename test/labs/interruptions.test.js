import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, statfsSync, watch, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { emptyLab, ONE_MACHINE } from '../support/empty-lab.js';
import { qemuProcesses } from '../support/lab.js';

async function waitingUp(lab) {
  const command = lab.ephman(['up'], { env: { EPHMAN_BOOT_TIMEOUT: '600' } });
  await vi.waitFor(async () => expect(await lab.machine()).toMatchObject({ state: 'running' }), 120_000);
  return { command };
}

// --debug announces each program before it starts, and every phase has a line: each line is a moment to die at.
async function signalAtLine(lab, args, line, signal) {
  const command = lab.ephman([...args, '--debug']);
  let seen = 0;
  command.stderr.on('data', (text) => {
    if (seen >= line) return;
    seen += String(text).split('\n').length - 1;
    if (seen >= line) command.kill(signal);
  });
  return command;
}

test('a held lab names its holder, status needs no lock, and the lock dies with the holder', async () => {
  const lab = emptyLab();
  const { command } = await waitingUp(lab);
  const refused = await lab.ephman(['halt', '-f']);
  expect(refused.stderr).toMatch(new RegExp(`busy: process ${command.pid} has run \`up\` for \\d+[sm]`));
  command.kill('SIGKILL');
  await command;
  await lab.ok(['halt', '-f']);
  expect(await lab.machine()).toMatchObject({ state: 'stopped' });
});

test('Ctrl-C ends up with 130 and leaves the machine running', async () => {
  const lab = emptyLab();
  const { command } = await waitingUp(lab);
  command.kill('SIGINT');
  expect(await command).toMatchObject({ exitCode: 130, stderr: expect.stringContaining('Interrupted') });
  expect(await lab.machine()).toMatchObject({ state: 'running' });
});

test('after a host restart machines are stopped, and a reused process id is not signalled', async () => {
  const lab = emptyLab();
  await lab.start();
  for (const pid of qemuProcesses(lab)) process.kill(pid, 'SIGKILL');
  const stranger = spawn('sleep', ['600']);
  onTestFinished(() => stranger.kill());
  const stateDir = await lab.stateDir();
  for (const file of ['machines/a/qemu.pid', 'hub.pid']) writeFileSync(join(stateDir, file), `${stranger.pid}\n`);
  expect(await lab.machine()).toMatchObject({ state: 'stopped' });
  await lab.ok(['destroy', '-f']);
  expect(stranger.signalCode).toBe(null);
  expect(existsSync(`/proc/${stranger.pid}`)).toBe(true);
});

test('a save that fails half-way leaves no snapshot and no paused machine', async () => {
  // QEMU refuses to save a machine that has a writable disk with no place for snapshots.
  const lab = emptyLab(`${ONE_MACHINE}  b: {provider: {qemu: {args: [-drive, 'if=virtio,driver=null-co']}}}`);
  await lab.start();
  expect(await lab.ephman(['snapshot', 'save', 'half'])).toMatchObject({ exitCode: 1 });
  expect(await lab.json(['status'])).toMatchObject({
    machines: [{ state: 'running' }, { state: 'running' }],
    snapshots: [],
  });
  expect(await lab.snapshotsOnDisk()).toEqual([]);
});

test.each(['SIGKILL', 'SIGINT'])('up that gets %s at any point is finished by the next', async (signal) => {
  const lab = emptyLab();
  for (let line = 1, isLast = false; !isLast; line++) {
    const { stderr } = await signalAtLine(lab, ['up'], line, signal);
    isLast = stderr
      .split('\n')
      .slice(0, line)
      .some((text) => text.includes('waiting for ssh'));
    await lab.start();
    expect(qemuProcesses(lab)).toHaveLength(2);
    await lab.ok(['destroy', '-f']);
    expect(qemuProcesses(lab)).toEqual([]);
  }
});

test.each(['SIGKILL', 'SIGINT'])('a snapshot or destroy that gets %s is undone or finished', async (signal) => {
  const lab = emptyLab(ONE_MACHINE.replace('64', '512'));
  await lab.start();
  await signalAtLine(lab, ['snapshot', 'save', 'killed'], 1, signal);
  await lab.ok(['snapshot', 'save', 'next']);
  const { snapshots, machines } = await lab.json(['status']);
  expect(await lab.snapshotsOnDisk()).toEqual(snapshots.map(({ name }) => name));
  expect(machines).toMatchObject([{ state: 'running' }]);

  await signalAtLine(lab, ['destroy', '-f'], 2, signal);
  await lab.ok(['destroy', '-f']);
  expect(qemuProcesses(lab)).toEqual([]);
  // Between the record's removal and its folder's, a kill leaves only the pointer, which is for prune.
  const labs = join(lab.env.EPHMAN_HOME, 'labs');
  expect(readdirSync(labs, { recursive: true }).filter((path) => /\/(?!project\.json$)/.test(path))).toEqual([]);
  await lab.ok(['prune', '-f']);
  expect(readdirSync(labs)).toEqual([]);
});

test('destroy removes the record after all that it stands for', async () => {
  const lab = emptyLab();
  await lab.start();
  const stateDir = await lab.stateDir();
  const changed = [];
  const watcher = watch(stateDir, (_, name) => changed.push(name));
  onTestFinished(() => watcher.close());
  await lab.ok(['destroy', '-f']);
  await vi.waitFor(() => expect(changed.at(-1)).toBe(basename(stateDir)));
  const files = changed.filter((name) => name !== basename(stateDir));
  expect(files.slice(-2)).toEqual(['lab.json', 'project.json']);
});

test.runIf(process.getuid() === 0)('a full disk fails up and snapshot with a remedy, and never destroy', async () => {
  const lab = emptyLab();
  const labs = join(lab.env.EPHMAN_HOME, 'labs');
  mkdirSync(labs, { recursive: true });
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=8m', 'tmpfs', labs]);
  const ballast = join(labs, 'ballast');
  const fillLeaving = (kilobytes) => {
    rmSync(ballast, { force: true });
    const { bavail, bsize } = statfsSync(labs);
    writeFileSync(ballast, Buffer.alloc(bavail * bsize - kilobytes * 1024));
  };
  try {
    for (const room of [0, 12, 24, 100]) {
      fillLeaving(room);
      expect(await lab.ephman(['up'])).toMatchObject({
        exitCode: 1,
        stderr: expect.stringMatching(/hint: Free some disk/),
      });
      rmSync(ballast);
      await lab.start();
      await lab.ok(['destroy', '-f']);
    }
    await lab.start();
    for (const room of [0, 64]) {
      fillLeaving(room);
      expect(await lab.ephman(['snapshot', 'save', 'big'])).toMatchObject({ exitCode: 1 });
      expect(await lab.json(['status'])).toMatchObject({ machines: [{ state: 'running' }], snapshots: [] });
    }
    rmSync(ballast);
    await lab.ok(['snapshot', 'save', 'big']);
    fillLeaving(0);
    await lab.ok(['destroy', '-f']);
    expect(qemuProcesses(lab)).toEqual([]);
  } finally {
    for (const pid of qemuProcesses(lab)) process.kill(pid, 'SIGKILL');
    execFileSync('umount', ['--lazy', labs]);
  }
});
