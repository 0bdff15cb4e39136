import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLab, qemuProcesses } from '../support/lab.js';
import { launcher } from '../support/sandbox.js';
import { createTemplateLab } from '../support/template-lab.js';

const patiently = { timeout: 300_000, interval: 1000 };
const STREAMING = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'";
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';

let lab;
let host;
let file;
const there = () => ({ cwd: join(host.env.HOME, 'ephemeral-machines/class') });
const query = (machine, sql) => host.ssh(machine, `cd /; sudo -u postgres psql -XAtqc "${sql}"`, there());

/** Runs a command, and resolves to the most memory that it took, in MB. */
async function peakOf({ dir, env }, args) {
  const { stdout } = await execa(process.execPath, ['--import', PRINT_PEAK, launcher, ...args], { cwd: dir, env });
  return Number(/^peak (\d+)/m.exec(stdout)[1]) / 1024;
}

beforeAll(async () => {
  lab = await createTemplateLab('pg-repli', { box: 'local/debian-pg', standbys: 1 });
  host = createLab({}, { hasImages: false });
  file = join(host.root, 'class.ephman');
  await lab.ok(['up']);
  await lab.query('primary', "CREATE TABLE note AS SELECT 'exported' AS text");
  await lab.ssh('primary', 'echo kept >/dev/shm/note');
});
afterAll(() => Promise.all([lab?.dispose(), host?.dispose()]));

test('an export takes little memory, holds no secret file, and leaves the original as it was', async () => {
  const processes = qemuProcesses(lab);
  expect(await peakOf(lab, ['export', file])).toBeLessThan(300);
  expect(qemuProcesses(lab)).toEqual(processes);
  expect(await lab.query('primary', STREAMING)).toBe('1');
  expect(readdirSync(join(lab.env.EPHMAN_HOME, 'labs'))).toHaveLength(1);

  const { stdout: names } = await execa('tar', ['-tzf', file], { lines: true });
  expect(names).toContain('project/vagrant.yaml');
  expect(names.filter((name) => /vagrantuser|host_vars\/.|_key|seed\.iso/.test(name))).toEqual([]);
  const { password } = await lab.json(['params']);
  const { stdout: text } = await execa('tar', ['-xzOf', file, 'ephman-lab.json', 'project', 'machines/qemu.json']);
  expect([password, 'PRIVATE KEY', lab.root].filter((secret) => text.includes(secret))).toEqual([]);
  await lab.ok(['destroy', '-f']);
});

test('it opens with no image, once it is trusted, and goes on replicating', async () => {
  const refused = await host.ephman(['import', file, '-n', 'class']);
  expect(refused.stderr).toMatch(/runs the playbook ansible\/pg-repli-playbook.yaml.*Pass --trust/s);
  expect(await peakOf(host, ['import', file, '-n', 'class', '--trust'])).toBeLessThan(300);
  expect(await host.ssh('primary', 'cat /dev/shm/note', there())).toBe('kept');
  await query('primary', "UPDATE note SET text = 'imported'");
  await expect.poll(() => query('standby1', 'SELECT text FROM note'), patiently).toBe('imported');

  const state = join(host.env.EPHMAN_HOME, 'labs', (await host.json(['status'], there())).id);
  const ownKey = readFileSync(join(state, 'key.pub'), 'utf8').trim();
  expect(await host.ssh('standby1', 'cat .ssh/authorized_keys', there())).toBe(ownKey);
  expect(statSync(join(state, 'machines/primary/root.qcow2.0')).nlink).toBe(2);
});

test('where its memory does not load, a machine boots from its disks and says so', async () => {
  const { id } = await host.json(['status'], there());
  host.write({ [join(host.env.EPHMAN_HOME, 'labs', id, 'machines/standby1/shared.devices')]: 'from another QEMU' });
  expect((await host.ok(['reset', '-f'], there())).stderr).toMatch(/standby1.*boots from its disks/);
  await query('primary', "UPDATE note SET text = 'booted'");
  await expect.poll(() => query('standby1', 'SELECT text FROM note').catch(() => ''), patiently).toBe('booted');
});
