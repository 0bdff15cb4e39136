import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { holdsSecret, revealSecrets } from '../config/secrets.ts';
import { logInAfresh } from '../guest/ssh.ts';
import type { Script, ShellStep, Trigger } from '../plan/steps/types.ts';
import type { MachinePlan, Plan } from '../plan/types.ts';
import { packagePath } from '../system/directories.ts';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { findProgram, shellJoin, shellQuote } from '../system/programs.ts';
import { type RunOptions, type RunResult, run } from '../system/run.ts';
import type { ProvisionContext, Target } from './context.ts';
import { existingPath, scriptFile } from './paths.ts';

/** A trigger may count more exit statuses than 0 as success. */
export type Runnable = Script & Pick<Trigger, 'exitCodes'>;
type Variables = Readonly<Record<string, string>>;

// An inline script may hold a secret, so it reaches its interpreter through a pipe: neither an argument nor a file.
const FEED_SCRIPT = 'script=$EPHMAN_SCRIPT; unset EPHMAN_SCRIPT; printf %s "$script" | "$@" 3<&0 </dev/null';
const UTF16_MARKS: Readonly<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };
const LINES_IN_ERROR = 5;
const REASONS: Readonly<Record<number, string>> = {
  [-1]: 'a signal ended it',
  255: 'exit status 255, or the connection was lost (a step restarts its guest with `reboot: true`)',
};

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
export async function runInGuest(script: Runnable, target: Target): Promise<void> {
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
  await followScript(start, operation, script);
}

/** Runs `assets/steps/tools/<name>.sh` in the guest, followed by `commands`, which may call its functions. */
export function runShippedScript(
  {
    name,
    commands = [],
    ...rest
  }: Pick<Script, 'args' | 'env' | 'privileged'> & { name: string; commands?: readonly string[] },
  target: Target,
): Promise<void> {
  const inline = [readAsset(`tools/${name}.sh`), ...commands].join('\n');
  return runInGuest({ ...rest, inline, requires: [], sensitive: false, binary: true }, target);
}

export function readAsset(path: string): string {
  return readFileSync(packagePath('assets', 'steps', path), 'utf8');
}

/** Undefined for a program that is not text. */
function scriptText(script: Script, target: Target): string | undefined {
  const saved = script.inline === undefined ? readFileSync(hostFile(script, target)) : Buffer.from(script.inline);
  // Windows' PowerShell and Notepad write UTF-16.
  const utf16 = script.binary ? undefined : UTF16_MARKS[saved.toString('hex', 0, 2)];
  const bytes = utf16 ? Buffer.from(new TextDecoder(utf16).decode(saved)) : saved;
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

/** Runs a trigger's script in the project directory. */
export async function runOnHost(
  script: Runnable,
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
  await followScript((options) => run(file, args, { ...options, cwd: projectDir, env }), operation, script);
}

/** The words to put before a script's path, so that it need not be executable. None for a compiled program. */
function interpreterOf(text: string): string[] {
  if (text.includes('\0')) return [];
  const [, program, argument] = /^#![ \t]*(\S+)[ \t]*(.*)/.exec(text) ?? [];
  if (!program) return [findProgram('bash') ?? 'sh'];
  return argument?.trim() ? [program, argument.trim()] : [program];
}

/** What a script gets: facts about its machine, the parameters, then its own. Secrets that are not at hand stay out. */
export function scriptEnvironment(
  { plan, secrets }: ProvisionContext,
  machine: MachinePlan | undefined,
  own: Variables,
): Variables {
  const all = { EPHMAN_ENV: plan.env ?? '', ...(machine && machineFacts(machine, plan)), ...plan.paramsEnv, ...own };
  const revealed = Object.entries(all).map(([name, value]) => [name, revealSecrets(value, secrets)] as const);
  return Object.fromEntries(revealed.filter(([, value]) => !holdsSecret(value)));
}

function machineFacts({ name, hostname, cluster, ips }: MachinePlan, { machines }: Plan): Variables {
  const peers = machines.filter((machine) => machine.cluster === cluster);
  const peerNames = new Set(peers.flatMap((peer) => [peer.name, peer.hostname, peer.fqdn ?? peer.name, ...peer.ips]));
  return {
    EPHMAN_MACHINE: name,
    EPHMAN_HOSTNAME: hostname,
    EPHMAN_IP: ips[0] ?? '',
    EPHMAN_CLUSTER: cluster ?? '',
    EPHMAN_PEERS: [...peerNames].join(' '),
  };
}

/** Runs a script with its output reported line by line, and fails if it does. */
async function followScript(
  start: (options: Pick<RunOptions, 'signal' | 'mayFail' | 'onLine'>) => Promise<RunResult>,
  { emit, signal }: Operation,
  { sensitive: isSensitive, exitCodes = [0] }: Runnable,
): Promise<void> {
  const last: string[] = [];
  const onLine = (line: string): void => {
    if (isSensitive) return;
    if (last.push(line) > LINES_IN_ERROR) last.shift();
    emit({ type: 'output', line });
  };
  const { exitCode } = await start({ signal, mayFail: true, onLine });
  if (exitCodes.includes(exitCode)) return;
  const reason = REASONS[exitCode] ?? `exit status ${exitCode}`;
  throw new EphmanError(reason, {
    detail: isSensitive ? '(its output is hidden: `sensitive` is set)' : last.join('\n'),
  });
}
