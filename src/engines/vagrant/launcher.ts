import { join } from 'node:path';
import { readIfPresent, writeAtomic } from '../../system/files.ts';
import { packagePath } from '../../system/package.ts';

/** Notes how this ephman was started, so that the project's Vagrantfile finds it when it is not in PATH. */
export function noteLauncher(projectDir: string): void {
  const [file, text] = [join(projectDir, '.ephman/launcher'), `${launcher().join('\n')}\n`];
  if (readIfPresent(file) !== text) writeAtomic(file, text);
}

export function launcher(): [node: string, script: string] {
  return [process.execPath, packagePath('bin/ephman.js')];
}
