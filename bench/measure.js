import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { procStat } from '../src/system/processes.ts';
import { shellJoin } from '../src/system/programs.ts';
import { launcher } from '../test/support/sandbox.js';

const NODE = [process.execPath, '-e', '0'];
export const ephman = (...args) => [process.execPath, launcher, ...args];

/** The milliseconds that a command takes in a sandbox, from start to exit. */
export function time({ dir, env }, [file, ...args]) {
  const began = performance.now();
  const { status, stderr } = spawnSync(file, args, { cwd: dir, env, stdio: ['ignore', 'ignore', 'pipe'] });
  if (status !== 0) throw new Error(`${file} ${args.join(' ')} failed:\n${stderr}`);
  return performance.now() - began;
}

/** The median of each measurement. They take turns, so that a slow spell of the host hits all alike. */
export async function medians(rounds, measurements) {
  const samples = Object.keys(measurements).map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of Object.values(measurements).entries()) samples[index].push(await measure());
  }
  const median = (values) => values.sort((a, b) => a - b)[Math.floor(values.length / 2)];
  return Object.fromEntries(Object.keys(measurements).map((name, index) => [name, median(samples[index])]));
}

/** The medians of `measurementsIn(sandbox)` and of `node -e 0`. */
export function besideNode(rounds, box, measurementsIn) {
  return medians(rounds, { node: () => time(box, NODE), ...measurementsIn(box) });
}

/** Opens the live screen on a pseudo-terminal, and resolves once its first frame is out, down to the footer. */
export async function openScreen({ dir, env }) {
  const began = performance.now();
  const command = `stty rows 24 cols 80; exec ${shellJoin(ephman())}`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], {
    cwd: dir,
    env: { ...env, TERM: 'xterm', SHELL: '/bin/sh' },
  });
  let output = '';
  terminal.stdout.on('data', (data) => {
    output += data;
  });
  while (!output.includes('quit')) await once(terminal.stdout, 'data', { signal: AbortSignal.timeout(60_000) });
  const firstFrame = performance.now() - began;
  const pid = Number(readFileSync(`/proc/${terminal.pid}/task/${terminal.pid}/children`, 'utf8'));
  const ticks = () =>
    procStat(pid)
      .slice(11, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  const close = async () => {
    process.kill(pid);
    await once(terminal, 'exit');
  };
  return { firstFrame, ticks, written: () => output.length, close };
}

const IDLE_SECONDS = 20;

/** The share of a core that the screen uses, and the bytes that it draws, once it has settled. */
export async function idleScreen(box) {
  const screen = await openScreen(box);
  await sleep(12_000);
  const [ticks, written] = [screen.ticks(), screen.written()];
  await sleep(IDLE_SECONDS * 1000);
  // A tick is a hundredth of a second, so ticks a second are percent.
  const result = { percent: (screen.ticks() - ticks) / IDLE_SECONDS, bytes: screen.written() - written };
  await screen.close();
  return result;
}
