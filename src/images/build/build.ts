import { basename, join } from 'node:path';
import { packagePath } from '../../system/directories.ts';
import { EphmanError, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { run } from '../../system/run.ts';
import { missingTools } from '../../system/tools.ts';
import { storeDisk } from '../store/disk.ts';
import { checkImageName, withWorkspace } from '../store/store.ts';
import type { ImageRecord } from '../types.ts';
import { type BuildOptions, nameOf, recipeFingerprint } from './recipe.ts';
import { makeRootSystem } from './root-system.ts';

/** Builds a bootable Debian image from the host's apt mirror. It mounts no disk, and replaces only the name. */
export async function buildImage(options: BuildOptions, operation: Operation): Promise<ImageRecord> {
  checkBuild(options);
  const name = nameOf(options);
  const fingerprint = recipeFingerprint(options);
  return withWorkspace(name, operation, async ({ directory }) => {
    const disk = await makeDisk(await makeRootSystem(options, directory, operation), directory, operation);
    const kind = options.box ? 'box' : 'cloud';
    return storeDisk(
      disk,
      { name, kind, architecture: 'x86_64', runsOnBaselineCpu: true, origin: 'built', fingerprint },
      operation.signal,
    );
  });
}

async function makeDisk(system: string, cwd: string, { emit, signal }: Operation): Promise<string> {
  emit({ type: 'phase', phase: 'making the disk' });
  const script = [packagePath('assets/image/make-disk.sh'), system, 'disk.raw'];
  const options = { cwd, signal, env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` } };
  await (process.getuid?.() === 0 ? run('sh', script, options) : run('fakeroot', ['sh', ...script], options));
  await run('qemu-img', ['convert', '-f', 'raw', '-O', 'qcow2', 'disk.raw', 'disk.qcow2'], options);
  return join(cwd, 'disk.qcow2');
}

// Debian's rule for a name, then perhaps =VERSION. apt would take a trailing dash as "remove".
const PACKAGE = /^[a-z0-9][a-z0-9+.-]*[a-z0-9+](=[\w.+:~-]+)?$/;

/** Refuses now what would otherwise fail minutes into a build. */
export function checkBuild(options: BuildOptions): void {
  checkImageName(nameOf(options));
  const bad = [...(options.packages ?? []), ...(options.install ?? [])].find((name) => !PACKAGE.test(name));
  if (bad !== undefined) {
    throw new UsageError(`"${bad}" is not the name of a Debian package`, { hint: 'Write names such as nginx,redis.' });
  }
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new EphmanError('images can be built only on x86-64 Linux with apt', {
      hint: 'Download one with `ephman image pull debian/13`, or bring a file and use `ephman image add`.',
    });
  }
  const missing = missingTools(['build']).map(({ name }) => basename(name));
  if (missing.length > 0) {
    throw new EphmanError(`building an image needs ${missing.join(', ')}`, {
      hint: 'Run `ephman doctor --install --for build`.',
    });
  }
}
