import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';

export const repository = resolve(import.meta.dirname, '../..');
/** EPHMAN_UNDER_TEST names another build's, such as an earlier release to measure against. */
export const launcher = process.env.EPHMAN_UNDER_TEST ?? join(repository, 'bin/ephman.js');

/** Other tools' sample files. They are not ours to ship, so tests that read them skip where they are absent. */
export const compat = resolve(repository, '../shared/compat');
export const hasCompat = existsSync(compat);

/** The environment of a user who has never run ephman, with everything under `root`. */
export function isolatedEnv(root) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(EPHMAN_|EM_|VAGRANT_|RADP_|XDG_)/.test(name));
  mkdirSync(join(root, 'home'), { recursive: true });
  return {
    ...Object.fromEntries(inherited),
    HOME: join(root, 'home'),
    EPHMAN_HOME: join(root, 'ephman'),
    EPHMAN_OFFLINE: '1',
    VAGRANT_HOME: join(root, 'vagrant'),
    VAGRANT_CHECKPOINT_DISABLE: '1',
    LC_ALL: 'C.UTF-8',
    NO_COLOR: '1',
  };
}

/** Makes `env` this process's whole environment. */
export function setEnvironment(env) {
  for (const name of Object.keys(process.env)) if (env[name] === undefined) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
}

/** A scratch home with a project directory that holds `files`. The caller calls `remove`. */
export function createSandbox(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'ephman-')));
  const dir = join(root, 'project');
  const env = isolatedEnv(root);
  mkdirSync(dir);
  const write = (contents) => {
    for (const [name, content] of Object.entries(contents)) {
      mkdirSync(dirname(resolve(dir, name)), { recursive: true });
      writeFileSync(resolve(dir, name), content);
    }
  };
  write(files);
  /** Runs the built command in the project. Resolves for any exit code. */
  const ephman = (args, options = {}) =>
    execa(process.execPath, [launcher, ...args], {
      cwd: dir,
      reject: false,
      all: true,
      extendEnv: false,
      ...(options.input === undefined && { stdin: 'ignore' }),
      ...options,
      env: { ...env, ...options.env },
    });
  /** Like `ephman`, but fails the test with the command's output unless it exits 0. */
  const ok = async (args, options) => {
    const result = await ephman(args, options);
    if (result.exitCode !== 0) throw new Error(`ephman ${args.join(' ')} exited ${result.exitCode}:\n${result.all}`);
    return result;
  };
  return {
    root,
    dir,
    env,
    write,
    ephman,
    ok,
    json: async (args, options) => JSON.parse((await ok([...args, '--json'], options)).stdout),
    read: (name) => readFileSync(resolve(dir, name), 'utf8'),
    remove: () => rmSync(root, { recursive: true, force: true }),
  };
}

/** `createSandbox` for one test, removed when it ends. */
export function sandbox(files) {
  const box = createSandbox(files);
  onTestFinished(box.remove);
  return box;
}
