import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Settings and the user's own templates. */
export function settingsDirectory(): string {
  return ownDirectory('config', 'XDG_CONFIG_HOME', '.config');
}

export function settingsFile(): string {
  return join(settingsDirectory(), 'settings.json');
}

/** Base disks. They are data, not cache: machines stop working if one goes. */
export function imagesDirectory(): string {
  return join(ownDirectory('', 'XDG_DATA_HOME', '.local/share'), 'images');
}

/** One folder per lab. */
export function labsDirectory(): string {
  return join(ownDirectory('', 'XDG_STATE_HOME', '.local/state'), 'labs');
}

export function isOffline(): boolean {
  return !['', '0', 'false'].includes(process.env.EPHMAN_OFFLINE ?? '');
}

/** Resolves a path that the user wrote, where `~` is their home. */
export function resolveUserPath(base: string, path: string): string {
  return path === '~' || path.startsWith('~/') ? join(homedir(), path.slice(1)) : resolve(base, path);
}

function ownDirectory(underHome: string, variable: string, fallback: string): string {
  if (process.env.EPHMAN_HOME) return resolve(process.env.EPHMAN_HOME, underHome);
  const base = process.env[variable];
  return join(base && isAbsolute(base) ? base : join(homedir(), fallback), 'ephman');
}

/** Plans kept so that `status` need not read a configuration that has not changed. */
export function plansDirectory(): string {
  return join(labsDirectory(), '../plans');
}

/**
 * Sockets and locks. Not XDG_RUNTIME_DIR, which goes at logout while machines run on, nor TMPDIR, which differs between
 * shells and can be too long for a socket's path.
 */
export function runtimeDirectory(): string {
  return `/tmp/ephman-${process.getuid?.()}`;
}

/** A path inside the installed package. The launcher says where that is, because the bundle may live in a cache. */
export function packagePath(...parts: readonly string[]): string {
  const root: URL = Reflect.get(globalThis, Symbol.for('ephman.root')) ?? new URL('../..', import.meta.url);
  return join(fileURLToPath(root), ...parts);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
}
