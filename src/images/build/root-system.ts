import { existsSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isOffline } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { readIfPresent } from '../../system/files.ts';
import { registerSecret } from '../../system/mask.ts';
import { shellJoin, shellQuote } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import { DEBIAN_KEYRING } from '../../system/tools.ts';
import { keyOf, storePath, withWorkspace } from '../store/store.ts';
import { BASE_PACKAGES, type BuildOptions, recipeFiles } from './recipe.ts';

const BASE_SYSTEM = "Debian's base system";
const BASE_LIFETIME = 7 * 24 * 60 * 60 * 1000;

/** Writes an image's whole file system to `directory`, as a tar, and returns its path. */
export async function makeRootSystem(options: BuildOptions, directory: string, operation: Operation): Promise<string> {
  const mirror = await hostMirror();
  // mmdebstrap repeats its sources in what it prints.
  for (const [login] of mirror.sources.join(' ').matchAll(/(?<=:\/\/)[^/ ]+(?=@)/g)) registerSecret(login);
  const base = await baseSystem(mirror, operation);
  const kind = options.box ? ['box'] : ['cloud', 'cloud-init'];
  operation.emit({ type: 'phase', phase: 'installing packages and configuring the system' });
  return bootstrap({ mirror, directory, files: recipeFiles(options) }, operation, [
    '--variant=custom',
    '--skip=check/empty,cleanup/apt/lists',
    `--setup-hook=tar-in ${shellQuote(base)} /`,
    `--customize-hook=sh "$1/tmp/recipe/customize.sh" "$1" ${shellJoin([...kind, ...(options.install ?? [])])}`,
  ]);
}

// What all images have in common takes most of the time, so it is kept for the next build.
function baseSystem(mirror: AptMirror, operation: Operation): Promise<string> {
  const cached = storePath('build-cache', `${keyOf(mirror.suite, mirror.sources, BASE_PACKAGES)}.tar`);
  return withWorkspace(BASE_SYSTEM, operation, async ({ directory }) => {
    if (existsSync(cached) && Date.now() - statSync(cached).mtimeMs < BASE_LIFETIME) return cached;
    operation.emit({ type: 'phase', phase: `installing ${BASE_SYSTEM} (${mirror.suite}), which takes a few minutes` });
    const archive = await bootstrap({ mirror, directory, files: recipeFiles({}) }, operation, [
      '--variant=apt',
      `--include=${BASE_PACKAGES.join(',')}`,
      '--customize-hook=sh "$1/tmp/recipe/fetch-packages.sh" "$1"',
      // The next stage brings its own, and the host's mirror is nothing that a guest should know.
      '--customize-hook=rm -f "$1/etc/apt/sources.list"',
    ]);
    mkdirSync(storePath('build-cache'), { recursive: true });
    renameSync(archive, cached);
    return cached;
  });
}

async function bootstrap(
  { mirror, directory, files }: { mirror: AptMirror; directory: string; files: Record<string, string> },
  { signal }: Operation,
  stage: readonly string[],
): Promise<string> {
  mkdirSync(join(directory, 'recipe'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, 'recipe', name), text);
  // Without root, hooks run as another user, who can read only what has been copied into the image.
  const common = ['--verbose', '--skip=output/dev', '--customize-hook=copy-in recipe /tmp'];
  await run('mmdebstrap', [...common, ...stage, mirror.suite, 'system.tar', ...mirror.sources], {
    cwd: directory,
    env: mirror.env,
    signal,
    onLine: () => {},
    hint: 'Check the package names, and that `apt-get update` works on this host.',
  });
  return join(directory, 'system.tar');
}

/** Where Debian's packages come from. With no `sources`, mmdebstrap uses its default mirror. */
type AptMirror = {
  readonly suite: string;
  readonly sources: readonly string[];
  /** The host's apt proxy, as variables, so that it stays out of the image. */
  readonly env: Readonly<Record<string, string>>;
};

const DEFAULT_SUITE = 'bookworm';
const FIELDS = '$(ORIGIN)|$(REPO_URI)|$(RELEASE)|$(CODENAME)';

async function hostMirror(): Promise<AptMirror> {
  const mirror = debianSources(await indexTargets(FIELDS)) ?? debianSources(await unreadTargets());
  if (!mirror && isOffline()) {
    throw new EphmanError("this host's apt knows no Debian mirror, and EPHMAN_OFFLINE forbids the public one", {
      hint: 'On Debian, run `sudo apt-get update`. Elsewhere, build with EPHMAN_OFFLINE unset.',
    });
  }
  const proxies = await run('apt-config', ['dump', '--format', '%f=%v%n', '--no-empty', 'Acquire']);
  const env = [...proxies.stdout.matchAll(/^Acquire::(https?)::Proxy=(\w+:.+)$/gim)].map(([, scheme, url]) => [
    `${scheme}_proxy`.toLowerCase(),
    url,
  ]);
  return { suite: DEFAULT_SUITE, sources: [], ...mirror, env: Object.fromEntries(env) };
}

/** Picks Debian's own first release, with its updates, out of apt's index targets: no third party, no backports. */
export function debianSources(targets: string): Pick<AptMirror, 'suite' | 'sources'> | undefined {
  const own = targets
    .split('\n')
    .map((line) => line.split('|'))
    .filter(([origin]) => origin === 'Debian');
  const suite = own.map((fields) => fields[3]).find((codename) => /^[a-z]+$/.test(codename ?? ''));
  if (!suite) return undefined;
  const sources = own
    .filter((fields) => [suite, `${suite}-updates`, `${suite}-security`].includes(fields[3] ?? ''))
    .map(([, uri, release]) => `deb [signed-by=${DEBIAN_KEYRING}] ${uri} ${release} main`);
  return { suite, sources: [...new Set(sources)] };
}

async function indexTargets(format: string, ...flags: readonly string[]): Promise<string> {
  const args = ['indextargets', ...flags, '--format', format, 'Identifier: Packages', 'Component: main'];
  return (await run('apt-get', args)).stdout;
}

// Before the first `apt-get update` no origin is known, so the path must tell. The keyring refuses a wrong guess.
async function unreadTargets(): Promise<string> {
  const codename = /^VERSION_CODENAME=(\w+)$/m.exec(readIfPresent('/etc/os-release') ?? '')?.[1];
  const targets = await indexTargets('Debian|$(REPO_URI)|$(RELEASE)|$(RELEASE)', '--no-release-info');
  const isDebians = (line: string): boolean => new RegExp(`/debian(-security)?/\\|${codename}\\b`).test(line);
  return targets.split('\n').filter(isDebians).join('\n');
}
