import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { imageCache } from './images.js';
import { createSandbox } from './sandbox.js';

/** A sandbox that sees the test images, unless `hasImages` is false. `dispose` destroys its labs, and removes it. */
export function createLab(files, { hasImages = true } = {}) {
  const box = createSandbox(files);
  mkdirSync(box.env.EPHMAN_HOME, { recursive: true });
  if (hasImages) symlinkSync(imageCache, join(box.env.EPHMAN_HOME, 'images'));
  return {
    ...box,
    /** Runs a shell command in a machine, and resolves to its output. */
    ssh: async (machine, command, options) => (await box.ok(['ssh', machine, '--', command], options)).stdout,
    async dispose() {
      const { stdout } = await box.ephman(['status', '-A', '--json'], { cwd: box.root });
      for (const { path, env } of JSON.parse(stdout || '[]')) {
        await box.ephman(['destroy', '-f', '--no-fetch', '-c', path, ...(env ? ['-e', env] : [])], { cwd: box.root });
      }
      for (const pid of qemuProcesses(box)) process.kill(pid, 'SIGKILL');
      box.remove();
    },
  };
}

/** The ids of the QEMUs that keep their pid files in this sandbox. */
export function qemuProcesses({ root }) {
  const commandLine = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return '';
    }
  };
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  return pids.filter((pid) => commandLine(pid).includes(`-pidfile\0${root}/`));
}
