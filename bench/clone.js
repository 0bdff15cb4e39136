import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { shellJoin } from '../src/system/programs.ts';
import { debian13Image } from '../test/support/debian-13.js';
import { createLab, qemuProcesses } from '../test/support/lab.js';
import { createTemplateLab } from '../test/support/template-lab.js';
import { ephman, medians, time } from './measure.js';
import { AS_IN_THE_CATALOG } from './qemu.js';

const ONE_MACHINE = 'machines: {m: {box: local/debian-box, memory: 512}}';
const TEN = Array.from({ length: 10 }, (_, index) => `lab-${index + 1}`);
const STREAMING = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'";

/** Milliseconds for pg-repli on Debian 13; megabytes for ten labs of one machine. */
export async function measureClone() {
  return { ...(await cloneReplication()), ...(await tenLabs()) };
}

async function cloneReplication() {
  const lab = await createTemplateLab('pg-repli', { box: await debian13Image() });
  lab.write({ 'defaults.yaml': `${lab.read('defaults.yaml').trimEnd()}\n  ${AS_IN_THE_CATALOG}\n` });
  const untilStreaming = async (...project) => {
    const query = shellJoin(['sudo', '-u', 'postgres', 'psql', '-XAtqc', STREAMING]);
    const began = performance.now();
    while ((await lab.ok(['ssh', 'primary', ...project, '--', `cd /; ${query}`])).stdout !== '2');
    return performance.now() - began;
  };
  try {
    const firstUp = time(lab, ephman('up')) + (await untilStreaming());
    let count = 0;
    const clone = async () => {
      const name = `clone${count++}`;
      const milliseconds = time(lab, ephman('clone', name)) + (await untilStreaming('-n', name));
      await lab.ok(['destroy', '-f', '--no-fetch', '-n', name]);
      return milliseconds;
    };
    return { firstUp, ...(await medians(3, { clone })) };
  } finally {
    await lab.dispose();
  }
}

// The separate labs start warm, as a user's would.
async function tenLabs() {
  const lab = createLab(Object.fromEntries(TEN.map((name) => [`${name}/vagrant.yaml`, ONE_MACHINE])));
  const destroy = async (names) => {
    for (const name of names) await lab.ok(['destroy', '-f', '-c', name]);
  };
  try {
    for (const name of TEN) await lab.ok(['up', '-c', name]);
    const separate = footprint(lab);
    await destroy(TEN.slice(1));
    await lab.ok(['clone', 'clone', '--count', '10', '-c', TEN[0]]);
    await destroy([TEN[0]]);
    return { separate, clones: footprint(lab) };
  } finally {
    await lab.dispose();
  }
}

/** PSS divides a shared page among those who map it, and du counts a file once, whatever its links. */
function footprint(lab) {
  const pssOf = (pid) => Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]);
  const kilobytes = execFileSync('du', ['-sk', join(lab.env.EPHMAN_HOME, 'labs')], { encoding: 'utf8' });
  return {
    memory: qemuProcesses(lab).reduce((total, pid) => total + pssOf(pid), 0) / 1024,
    disk: Number.parseInt(kilobytes, 10) / 1024,
  };
}
