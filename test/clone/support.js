import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findQemu } from '../../src/engines/qemu/host.ts';
import { listDirectory } from '../../src/system/files.ts';
import { inProcess } from '../support/in-process.js';
import { createLab, qemuProcesses } from '../support/lab.js';

export const hasQemu = Boolean(findQemu());

export const BLANK = 'defaults: {box: blank, memory: 4M, provider: {qemu: {warm_start: false}}}';

/** A lab of real QEMUs on a blank disk. They have no system, so the test stands in for ssh. */
export async function blankLab(files) {
  const lab = inProcess(createLab(files, { hasImages: false }));
  const disk = join(lab.root, 'blank.qcow2');
  execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', disk, '8M']);
  await lab.ok(['image', 'add', 'blank', disk]);
  await lab.ok(['up']);
  const mainDir = join(lab.env.HOME, 'ephemeral-machines');
  return {
    ...lab,
    mainDir,
    states: async (...args) => (await lab.json(['status', ...args])).machines.map(({ state }) => state),
    stateDir: async (...args) => join(lab.env.EPHMAN_HOME, 'labs', (await lab.json(['status', ...args])).id),
    /** All that a command could leave behind. */
    traces: () => ({
      projects: listDirectory(mainDir),
      labs: listDirectory(join(lab.env.EPHMAN_HOME, 'labs')),
      beside: readdirSync(lab.root),
      processes: qemuProcesses(lab),
    }),
  };
}
