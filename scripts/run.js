import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

// These scripts run before the npm packages are there, so they use Node alone.
export const root = join(import.meta.dirname, '..');

/** Runs a program on this terminal. Unless it `mayFail`, its failure ends the script with the same code. */
export function run(file, args, { mayFail = false, ...options } = {}) {
  const { status, stdout, error } = spawnSync(file, args, {
    cwd: root,
    stdio: 'inherit',
    encoding: 'utf8',
    ...options,
  });
  if (error) console.error(`error: could not run ${file}: ${error.message}`);
  const isInterrupted = status === null || status === 130;
  if (status !== 0 && (!mayFail || isInterrupted)) process.exit(status ?? 1);
  return { isOk: status === 0, stdout };
}

export function ephman(args, options) {
  return run(process.execPath, [join(root, 'bin/ephman.js'), ...args], options);
}
