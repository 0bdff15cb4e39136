import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serveDebian13 } from '../support/debian-13.js';
import { qemuProcesses } from '../support/lab.js';
import { onNewerHost, USER_ID } from '../support/newer-host.js';
import { createSandbox } from '../support/sandbox.js';

const STREAMING = `sudo -iu postgres psql -XAtc "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'"`;

let [box, host, publisher] = [];
beforeAll(async () => {
  publisher = await serveDebian13();
  box = createSandbox({ 'live/note': 'from the host' });
  Object.assign(box.env, publisher.env);
  host = await onNewerHost(box);
});
afterAll(() => {
  publisher?.close();
  for (const pid of qemuProcesses(box)) process.kill(pid, 'SIGKILL');
  box.remove();
});

test('the host has the newer tools, and no root', async () => {
  const { all } = await host.run(['sh', '-c', 'id -un; ssh -V; qemu-img -V; ansible --version; node -v']);
  expect(all).toMatch(/^trainer\nOpenSSH_1\d.*qemu-img version 1\d.*core 2\.[2-9]\d.*\nv(2[6-9]|[3-9]\d)/s);
  await host.ok(['doctor']);
});

test("the README's first example gives a primary with two streaming standbys, and gives them back", async () => {
  await host.ok(['init', '-n', 'class', '-t', 'pg-repli']);
  const cwd = join(box.env.HOME, 'ephemeral-machines/class');
  const standbys = async () => (await host.ok(['ssh', 'primary', '--', STREAMING], { cwd })).stdout;

  expect((await host.ok(['up'], { cwd })).all).not.toMatch(/skipping:|deprecat/i);
  expect(await standbys()).toBe('2');
  await host.ok(['fault', 'crash', 'primary'], { cwd });
  await host.ok(['reset', '-f'], { cwd });
  await expect.poll(standbys, { timeout: 300_000, interval: 2000 }).toBe('2');
  await host.ok(['destroy', '-f'], { cwd });
});

test("a guest of UEFI writes into a live folder as the host's user", async () => {
  const machine = { box: 'debian/13', provider: { qemu: { firmware: 'uefi' } } };
  const folder = { host: 'live', guest: '/live', type: 'live' };
  writeFileSync(
    join(box.dir, 'vagrant.yaml'),
    JSON.stringify({ machines: { m: { ...machine, sync_folders: [folder] } } }),
  );
  await host.ok(['up']);
  const { stdout } = await host.ok(['ssh', '--', 'ls -d /sys/firmware/efi; cat /live/note; echo reply >/live/reply']);
  expect(stdout).toBe('/sys/firmware/efi\nfrom the host');
  expect([box.read('live/reply'), statSync(join(box.dir, 'live/reply')).uid]).toEqual(['reply\n', USER_ID]);
  await host.ok(['destroy', '-f']);
});
