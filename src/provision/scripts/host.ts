import { readFileSync } from 'node:fs';
import { revealSecrets } from '../../config/secrets.ts';
import type { Script } from '../../plan/steps/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { findProgram } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import type { ProvisionContext } from '../context.ts';
import { existingPath, scriptFile } from '../project-path.ts';
import { scriptEnvironment } from './environment.ts';
import { followScript } from './output.ts';

// An inline script may hold a secret, so it reaches its interpreter through a pipe: neither an argument nor a file.
const FEED_SCRIPT = 'script=$EPHMAN_SCRIPT; unset EPHMAN_SCRIPT; printf %s "$script" | "$@" 3<&0 </dev/null';

/** Runs a trigger's script in the project directory. */
export async function runOnHost(
  script: Script,
  context: ProvisionContext,
  machine: MachinePlan | undefined,
  operation: Operation,
): Promise<void> {
  const { projectDir, secrets, sshConfig } = context;
  const path = scriptFile(projectDir, script);
  const inline = revealSecrets(script.inline ?? '', secrets);
  const command = path
    ? [...interpreterOf(readFileSync(existingPath(projectDir, path), 'utf8')), path]
    : ['sh', '-c', FEED_SCRIPT, 'sh', ...interpreterOf(inline), '/dev/fd/3'];
  const [file = '', ...args] = [...command, ...script.args];
  const env = {
    EPHMAN_PROJECT_DIR: projectDir,
    EPHMAN_SSH_CONFIG: sshConfig,
    ...scriptEnvironment(context, machine, script.env),
    ...(!path && { EPHMAN_SCRIPT: inline }),
  };
  await followScript((options) => run(file, args, { ...options, cwd: projectDir, env }), operation, script.sensitive);
}

/** The words to put before a script's path, so that it need not be executable. None for a compiled program. */
function interpreterOf(text: string): string[] {
  if (text.includes('\0')) return [];
  const [, program, argument] = /^#![ \t]*(\S+)[ \t]*(.*)/.exec(text) ?? [];
  if (!program) return [findProgram('bash') ?? 'sh'];
  return argument?.trim() ? [program, argument.trim()] : [program];
}
