import { join } from 'node:path';
import { writeAtomic } from '../../system/files.ts';
import { packagePath } from '../../system/package.ts';

/** Notes how this ephman was started, so that the project's Vagrantfile finds it when it is not in PATH. */
export function noteLauncher(projectDir: string): void {
  writeAtomic(join(projectDir, '.ephman/launcher'), `${launcher().join('\n')}\n`);
}

export function launcher(): [node: string, script: string] {
  return [process.execPath, packagePath('bin/ephman.js')];
}
