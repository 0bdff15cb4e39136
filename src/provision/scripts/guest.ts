import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { revealSecrets } from '../../config/secrets.ts';
import { logInAfresh } from '../../guest/ssh.ts';
import type { Script, ShellStep } from '../../plan/steps/types.ts';
import { packagePath } from '../../system/package.ts';
import { shellJoin, shellQuote } from '../../system/shell-quote.ts';
import type { Target } from '../context.ts';
import { existingPath, scriptFile } from '../project-path.ts';
import { scriptEnvironment } from './environment.ts';
import { followScript } from './output.ts';

export async function runShellStep(step: ShellStep, target: Target): Promise<void> {
  await runInGuest(step, target);
  if (step.reboot) {
    target.operation.emit({ type: 'phase', phase: 'rebooting' });
    await target.guest.reboot(target.operation.signal);
  } else if (step.reset) {
    await logInAfresh(target.guest, target.operation.signal);
  }
}

/** Puts a script in the guest and runs it under a login shell. It and its variables travel on the SSH channel alone. */
export async function runInGuest(script: Script, target: Target): Promise<void> {
  const { context, machine, guest, operation } = target;
  const folder = `/tmp/ephman-${randomUUID()}`;
  const file =
    script.uploadPath?.replace(/^(~\/|(?!\/))/, './') ?? `${folder}/${posix.basename(script.path ?? 'inline')}`;
  const text = scriptText(script, target);
  const usesHelpers = text?.includes('EPHMAN_HELPERS');
  const env = {
    EPHMAN_USER: guest.user,
    ...(usesHelpers && { EPHMAN_HELPERS: `${folder}/.helpers.sh` }),
    ...scriptEnvironment(context, machine, script.env),
  };
  // The variables are set after the login shell has read its profile, so that they win over it.
  const launch = [
    ...Object.entries(env).map(([name, value]) => `export ${name}=${shellQuote(value)}`),
    `exec ${shellJoin([file, ...script.args])} </dev/null`,
  ];
  const staged = `${folder}.upload`;
  if (text === undefined) await guest.upload(hostFile(script, target), staged, { signal: operation.signal });
  const lines = [
    'set -e',
    `trap 'rm -rf ${folder} ${staged}' EXIT`,
    `mkdir -m 700 ${folder}`,
    `mkdir -p ${shellQuote(posix.dirname(file))}`,
    text === undefined ? `cp ${staged} ${shellQuote(file)}` : writeFile(file, text),
    `chmod 700 ${shellQuote(file)}`,
    ...(env.EPHMAN_HELPERS ? [writeFile(env.EPHMAN_HELPERS, readAsset('helpers.sh'))] : []),
    `printf '%s\\n' ${shellQuote(launch.join('\n'))} | "$(command -v bash || echo sh)" -l -s`,
  ];
  const start = (options: object) => guest.run(lines.join('\n'), { ...options, asRoot: script.privileged });
  await followScript(start, operation, script.sensitive);
}

export function readAsset(path: string): string {
  return readFileSync(packagePath('assets', 'steps', path), 'utf8');
}

/** Undefined for a program that is not text. */
function scriptText(script: Script, target: Target): string | undefined {
  const bytes = script.inline === undefined ? readFileSync(hostFile(script, target)) : Buffer.from(script.inline);
  if (bytes.includes(0)) return undefined;
  if (!isUtf8(bytes) && script.binary) return undefined;
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const plain = script.binary ? text : text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
  return script.inline === undefined ? plain : revealSecrets(plain, target.context.secrets);
}

function hostFile(script: Script, { context: { projectDir } }: Target): string {
  return existingPath(projectDir, scriptFile(projectDir, script) ?? '');
}

// printf is built into every shell, so the text is in no argument list.
function writeFile(path: string, text: string): string {
  return `printf %s ${shellQuote(text)} >${shellQuote(path)}`;
}
