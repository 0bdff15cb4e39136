import { mkdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { unescape as decode } from 'node:querystring';
import { holdsSecret, revealSecrets } from '../config/secrets.ts';
import { revealUrlPasswords } from '../plan/passwords.ts';
import type { ExternRepository } from '../plan/types.ts';
import { resolveUserPath } from '../system/directories.ts';
import type { Operation } from '../system/events.ts';
import { listDirectory, removeTree } from '../system/files.ts';
import { run } from '../system/run.ts';
import { explainFailure, type ProvisionContext } from './context.ts';

// Credentials in the URL would stay in the clone's .git/config, so git asks this helper for them instead.
const CREDENTIAL_HELPER =
  '!f() { printf "username=%s\\npassword=%s\\n" "$EPHMAN_GIT_USER" "$EPHMAN_GIT_PASSWORD"; }; f';
// A password may hold "@" and, unless it looks like a port, "/".
const LOGIN = /^([\w+]+:\/\/)([^/:]*)(?::([^/]*|(?!\d*\/)[^@]+))?@(.*)$/;

/** Clones each `extern` repository that is not there yet. One that is there is the user's, and is left as it is. */
export async function fetchExtern(context: ProvisionContext, operation: Operation): Promise<void> {
  for (const extern of context.plan.extern) {
    const directory = resolveUserPath(context.projectDir, extern.directory);
    if (listDirectory(directory).length > 0) continue;
    operation.emit({ type: 'phase', phase: `cloning ${extern.directory}` });
    await clone(extern, directory, context, operation).catch((error) => {
      const hint = 'Check `repository` and `branch`, and that `git clone` works here without asking for a password.';
      throw explainFailure(error, `extern "${extern.directory}"`, extern.source, hint);
    });
  }
}

async function clone(
  { repository, branch }: ExternRepository,
  directory: string,
  { projectDir, secrets }: ProvisionContext,
  { signal }: Operation,
): Promise<void> {
  const written = revealUrlPasswords(repository, secrets);
  const [, scheme = '', user = '', password = '', rest] = LOGIN.exec(written) ?? [];
  const reveal = (text: string): string =>
    revealSecrets(
      text.replace(/(%[\da-f]{2})+/gi, (escaped) => decode(escaped)),
      secrets,
    );
  const login = { EPHMAN_GIT_USER: reveal(user), EPHMAN_GIT_PASSWORD: reveal(password) };
  const isToken = reveal(user) !== user || holdsSecret(LOGIN.exec(repository)?.[2] ?? '');
  // ssh takes no password from a URL, but needs its user.
  const keptUser = /ssh/i.test(scheme) ? `${user}@` : '';
  let url = written.startsWith('~/') ? resolveUserPath(projectDir, written) : written;
  if (password !== '' || isToken) url = `${scheme}${keptUser}${rest}`;
  const isAtHand = (password !== '' || isToken) && !Object.values(login).some(holdsSecret);
  const helper = isAtHand ? ['-c', 'credential.helper=', '-c', `credential.helper=${CREDENTIAL_HELPER}`] : [];
  // An interrupted clone must not pass for a finished one.
  const draft = join(dirname(directory), `.${basename(directory)}.ephman-clone`);
  const options = ['--quiet', '--recurse-submodules', ...(branch ? [`--branch=${branch}`] : [])];
  mkdirSync(dirname(directory), { recursive: true });
  removeTree(draft);
  try {
    await run('git', [...helper, 'clone', ...options, '--', url, draft], {
      cwd: projectDir,
      env: { GIT_TERMINAL_PROMPT: '0', ...(isAtHand && login) },
      signal,
    });
    renameSync(draft, directory);
  } finally {
    removeTree(draft);
  }
}
