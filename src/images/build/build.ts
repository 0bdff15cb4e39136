import { join } from 'node:path';
import type { Operation } from '../../system/events.ts';
import { packagePath } from '../../system/package.ts';
import { run } from '../../system/run.ts';
import { admitDisk } from '../admit.ts';
import type { ImageRecord } from '../types.ts';
import { withWorkspace } from '../workspace.ts';
import { checkBuild } from './check.ts';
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
    return admitDisk(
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
