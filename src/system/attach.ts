import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { errorCode } from './errors.ts';
import { missingProgram, type Program, trace } from './programs.ts';

/** Gives the terminal to a program and resolves to its exit code. Ctrl-C is the program's to handle. */
export function runAttached(program: Program): Promise<number> {
  const { file, args, cwd, env } = program;
  trace(program);
  const child = spawn(file, args, { cwd, env: { ...process.env, ...env }, stdio: 'inherit' });
  const ignore = (): void => {};
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  process.on('SIGINT', ignore).on('SIGTERM', passOn);
  return new Promise<number>((resolve, reject) => {
    child.once('error', (error) => reject(errorCode(error) === 'ENOENT' ? missingProgram(file) : error));
    child.once('exit', (code, signal) => resolve(code ?? 128 + (signal ? constants.signals[signal] : 0)));
  }).finally(() => process.off('SIGINT', ignore).off('SIGTERM', passOn));
}
