import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { qemuProcesses } from './lab.js';
import { createSandbox } from './sandbox.js';

export const ONE_MACHINE = `
defaults: {box_url: ../empty.qcow2, memory: 64}
machines:
  a: {ip: 192.168.56.10, fw_ports: [{guest: 80, host: 42080}, {guest: 53, host: 42053, protocol: udp}]}
`;

/** Real QEMUs on an empty disk. No guest ever answers, which is all the same to state, ports, locks and snapshots. */
export function emptyLab(configuration = ONE_MACHINE, home = 'ephman') {
  const box = createSandbox({ 'vagrant.yaml': configuration });
  Object.assign(box.env, { EPHMAN_HOME: join(box.root, home), EPHMAN_BOOT_TIMEOUT: '0.2' });
  execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', join(box.root, 'empty.qcow2'), '1M']);
  onTestFinished(() => {
    for (const pid of qemuProcesses(box)) process.kill(pid, 'SIGKILL');
    box.remove();
  });
  const stateDir = async () => join(box.env.EPHMAN_HOME, 'labs', (await box.json(['status'])).id);
  return {
    ...box,
    stateDir,
    machine: async (options) => (await box.json(['status'], options)).machines[0],
    async start(options) {
      const result = await box.ephman(['up'], options);
      expect(result.stderr).toContain('while ephman was waiting for ssh');
      return result;
    },
    async snapshotsOnDisk() {
      const disk = join(await stateDir(), 'machines/a/root.qcow2');
      return (
        execFileSync('qemu-img', ['snapshot', '-l', '-U', disk], { encoding: 'utf8' }).match(/(?<=snapshot-)\w+/g) ?? []
      );
    },
  };
}
