import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execa } from 'execa';
import { shellJoin } from '../../src/system/programs.ts';
import { createLab } from './lab.js';
import { repository } from './sandbox.js';

/** A lab made by `ephman init` from a shipped template. The caller calls `dispose`. */
export async function createTemplateLab(template, params) {
  const lab = createLab({});
  rmSync(lab.dir, { recursive: true });
  const answers = Object.entries(params).flatMap(([name, value]) => ['-p', `${name}=${value}`]);
  await lab.ok(['init', '-d', lab.root, '-n', basename(lab.dir), '-t', template, ...answers], { cwd: lab.root });
  return withClients(lab);
}

/** A lab of the given files, with the shipped playbooks. */
export function createPlaybookLab(files) {
  const lab = createLab(files);
  cpSync(join(repository, 'ansible'), join(lab.dir, 'ansible'), { recursive: true });
  return withClients(lab);
}

/** The lab's tests pass, and fail once `command` has run on that machine. */
export async function expectTestsToNotice(lab, machine, command) {
  await lab.ok(['test']);
  await lab.ssh(machine, command);
  assert.match((await lab.ephman(['test'])).stdout, /^FAIL/m);
}

/** How many tasks changed something on each machine, from the recap in a command's output. */
export function changesIn({ all }) {
  const lines = [...all.matchAll(/(\S+) +: ok=\d+ +changed=(\d+)/g)];
  return Object.fromEntries(lines.map(([, machine, count]) => [machine, Number(count)]));
}

/** Runs a query on the host, through a forwarded port. */
export async function queryFromHost({ port, user, password, database }, query) {
  const env = { PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: user, PGPASSWORD: password, PGDATABASE: database };
  return (await execa('psql', ['-XAtqw', '-c', query], { env })).stdout;
}

/** The host port in the advice that `up` printed for a machine. */
export function advisedPort({ all }, machine) {
  return Number(all.match(new RegExp(`${machine}\\b.* psql -h 127.0.0.1 -p (\\d+)`))?.[1]);
}

function withClients(lab) {
  const run = (machine, ...command) => lab.ssh(machine, shellJoin(command));
  const asPostgres = ['sudo', 'env', '--chdir=/', 'runuser', '-u', 'postgres', '--'];
  const query = (machine, sql, database = 'postgres') =>
    run(machine, ...asPostgres, 'psql', '-XAtq', '-d', database, '-c', sql);
  return { ...lab, run, query };
}
