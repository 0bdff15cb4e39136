import { existsSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Operation } from '../../system/events.ts';
import { run } from '../../system/run.ts';
import { shellJoin, shellQuote } from '../../system/shell-quote.ts';
import { keyOf, storePath } from '../store.ts';
import { withWorkspace } from '../workspace.ts';
import { type AptMirror, hostMirror } from './apt-mirror.ts';
import { BASE_PACKAGES, type BuildOptions, recipeFiles } from './recipe.ts';

const BASE_SYSTEM = "Debian's base system";
const BASE_LIFETIME = 7 * 24 * 60 * 60 * 1000;

/** Writes an image's whole file system to `directory`, as a tar, and returns its path. */
export async function makeRootSystem(options: BuildOptions, directory: string, operation: Operation): Promise<string> {
  const mirror = await hostMirror();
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
