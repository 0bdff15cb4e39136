import { vi } from 'vitest';
import { runCommandLine } from '../../src/cli/main.ts';
import { setEnvironment, sandbox as spawningSandbox } from './sandbox.js';

const START = process.cwd();
let last = Promise.resolve();

/** Like `sandbox` of sandbox.js, with commands that run in this process, at a fraction of the cost. */
export function sandbox(files) {
  return inProcess(spawningSandbox(files));
}

/**
 * Makes a sandbox's `ephman`, `ok` and `json` run in this process, one at a time. `spawn` starts a real process, for a
 * test of signals, standard input, `--debug`, or a program that takes over the terminal.
 */
export function inProcess(box) {
  const ephman = (args, { cwd = box.dir, env, ...others } = {}) => {
    if (Object.keys(others).length > 0) return box.ephman(args, { cwd, env, ...others });
    const result = last.then(() => run(args, cwd, { ...box.env, ...env }));
    last = result.catch(() => {});
    return result;
  };
  const ok = async (args, options) => {
    const result = await ephman(args, options);
    if (result.exitCode !== 0) throw new Error(`ephman ${args.join(' ')} exited ${result.exitCode}:\n${result.all}`);
    return result;
  };
  const json = async (args, options) => JSON.parse((await ok([...args, '--json'], options)).stdout);
  return { ...box, spawn: box.ephman, ephman, ok, json };
}

async function run(args, cwd, env) {
  const before = { ...process.env };
  const output = { stdout: '', stderr: '', all: '' };
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      output.all += text;
      return true;
    }),
  );
  try {
    setEnvironment(env);
    process.chdir(cwd);
    await runCommandLine(args);
    const texts = Object.entries(output).map(([name, text]) => [name, text.replace(/\n$/, '')]);
    return { exitCode: process.exitCode ?? 0, ...Object.fromEntries(texts) };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
    process.chdir(START);
    setEnvironment(before);
  }
}
