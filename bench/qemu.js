import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { debian13Image } from '../test/support/debian-13.js';
import { createLab } from '../test/support/lab.js';
import { bootBare, cloneBare } from './bare-qemu.js';
import { besideNode, ephman, idleScreen, medians, time } from './measure.js';

export const THREE_MACHINES = `
machines:
  m: {instances: 3, box: local/debian-box, memory: 512, ip: "192.168.56.{{ 11 + node_index }}"}
`;

/** The processor that `box: debian/13` gets under emulation, and a disk that was added by hand does not. */
export const AS_IN_THE_CATALOG = 'provider: {qemu: {cpu: qemu64}}';

const COLD = ['--set', 'defaults.provider.qemu.warm_start=false'];

/** ephman on its own engine, beside bare QEMU and bare ssh. */
export async function measureQemu() {
  const lab = createLab({ 'vagrant.yaml': THREE_MACHINES });
  try {
    const bareClone = await cloneBare(lab);
    const boots = await medians(3, {
      bareBoot: () => bootBare(lab),
      coldUp: () => upAndDestroy(lab, 'm1', ...COLD),
      firstUp: () => upAndDestroy(withoutCopies(lab), 'm1'),
      // Another machine than the one that left the copy, whose cards would need no new addresses.
      warmUp: () => upAndDestroy(lab, 'm2'),
    });
    await lab.ok(['up', 'm1']);
    lab.write({ ssh_config: (await lab.ok(['ssh-config'])).stdout });
    const ssh = await besideNode(21, lab, (box) => ({
      ssh: () => time(box, ['ssh', '-F', 'ssh_config', 'm1', 'true']),
      ephman: () => time(box, ephman('ssh', 'm1', '--', 'true')),
    }));
    // reset itself ends with a command over ssh.
    const { reset } = await medians(5, { reset: () => time(lab, ephman('reset', '-f')) });
    await lab.ok(['up']);
    const idle = await idleScreen(lab);
    const status = await besideNode(21, lab, (box) => ({ ephman: () => time(box, ephman('status')) }));
    return { ...boots, bareClone, ssh, reset, status, idle };
  } finally {
    await lab.dispose();
  }
}

/** Three machines of a publisher's disk, which boots slowly. */
export async function measureDebian13() {
  const machines = THREE_MACHINES.replace('local/debian-box', await debian13Image());
  const lab = createLab({ 'vagrant.yaml': `defaults: {${AS_IN_THE_CATALOG}}${machines}` });
  try {
    const [cold, first] = [upAndDestroy(lab, ...COLD), upAndDestroy(lab)];
    return { cold, first, ...(await medians(3, { warm: () => upAndDestroy(lab) })) };
  } finally {
    await lab.dispose();
  }
}

function upAndDestroy(lab, ...args) {
  const milliseconds = time(lab, ephman('up', ...args));
  time(lab, ephman('destroy', '-f'));
  return milliseconds;
}

function withoutCopies(lab) {
  rmSync(join(lab.env.EPHMAN_HOME, 'warm'), { recursive: true, force: true });
  return lab;
}
