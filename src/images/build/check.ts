import { basename } from 'node:path';
import { EphmanError, UsageError } from '../../system/errors.ts';
import { missingTools } from '../../system/tools/find.ts';
import { checkImageName } from '../names.ts';
import { type BuildOptions, nameOf } from './recipe.ts';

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
