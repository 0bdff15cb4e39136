import { appendFileSync, existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isOffline, packagePath } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { readIfPresent, removeTree } from '../../system/files.ts';
import { capLog } from '../../system/log-file.ts';
import { maskSecrets } from '../../system/mask.ts';
import type { Program } from '../../system/programs.ts';
import { lastLines, run } from '../../system/run.ts';
import type { EngineLab } from '../engine.ts';
import { dataDirectory, mendData, mirrorData } from './data.ts';
import type { Description } from './description/setting.ts';
import { runsOwnVagrantfile } from './notes.ts';
import { describeLab } from './placement.ts';

type VagrantOptions = {
  readonly description?: Description;
  readonly signal?: AbortSignal;
  readonly onEvent?: (event: VagrantEvent) => void;
};

type VagrantOutcome = { readonly events: readonly VagrantEvent[]; readonly failure?: EphmanError };

/** Runs a Vagrant command on the lab, with its output in the lab's vagrant.log. */
export async function runVagrant(
  lab: EngineLab,
  words: readonly string[],
  { description = describeLab(lab), signal, onEvent }: VagrantOptions = {},
): Promise<VagrantOutcome> {
  const log = openLog(lab, words);
  const events: VagrantEvent[] = [];
  // A crash says what it was in its first line, which the result's tail would lack.
  const stderr: string[] = [];
  const onLine = (line: string, stream: string): void => {
    if (stream === 'stderr') stderr.push(line);
    if (log) appendFileSync(log, `${maskSecrets(line)}\n`);
    const event = parseEvent(line);
    if (!event) return;
    events.push(event);
    onEvent?.(event);
  };
  const result = await withVagrant(lab, description, ['--machine-readable', ...words], ({ file, args, cwd, env }) =>
    // After a halt through a hypervisor, Vagrant's proxy goes on waiting for the dead guest.
    run(file, args, { cwd, env, signal, onLine, mayFail: true, mayLeaveChild: true }),
  );
  if (result.exitCode === 0) return { events };
  const [kind = '', text = stderr.join('\n')] = events.find(({ type }) => type === 'error-exit')?.data ?? [];
  return { events, failure: vagrantFailure(words[0] ?? '', kind, text, log) };
}

/** Like `runVagrant`, but a failure rejects. */
export async function askVagrant(...args: Parameters<typeof runVagrant>): Promise<readonly VagrantEvent[]> {
  const { events, failure } = await runVagrant(...args);
  if (failure) throw failure;
  return events;
}

/**
 * Gives `work` the program that runs Vagrant on a description. It needs nothing from the project: not its
 * configuration, not its Vagrantfile, which may be another tool's, and not even its directory.
 */
export async function withVagrant<T>(
  lab: EngineLab,
  description: Description,
  args: readonly string[],
  work: (program: Program) => Promise<T>,
): Promise<T> {
  const scratch = mkdtempSync(join(tmpdir(), 'ephman-vagrant-'));
  const cwd = existsSync(lab.projectDir) ? lab.projectDir : scratch;
  const shipped = packagePath('assets/Vagrantfile');
  // Vagrant's lock on a machine goes by the Vagrantfile's name, so the project's own is used where it can be.
  const usesProjects = runsOwnVagrantfile(lab) || readIfPresent(join(cwd, 'Vagrantfile')) === readIfPresent(shipped);
  const env = {
    ...lab.secrets,
    EPHMAN_VAGRANT_DESCRIPTION: join(scratch, 'description.json'),
    VAGRANT_CWD: cwd,
    VAGRANT_VAGRANTFILE: usesProjects ? undefined : shipped,
    VAGRANT_DOTFILE_PATH: dataDirectory(lab),
    VAGRANT_CHECKPOINT_DISABLE: '1',
    ...(isOffline() && { VAGRANT_BOX_UPDATE_CHECK_DISABLE: '1' }),
  };
  try {
    writeFileSync(env.EPHMAN_VAGRANT_DESCRIPTION, JSON.stringify(description));
    mendData(lab);
    return await work({ file: 'vagrant', args, cwd, env }).finally(() => existsSync(lab.stateDir) && mirrorData(lab));
  } finally {
    removeTree(scratch);
  }
}

function openLog(lab: EngineLab, words: readonly string[]): string | undefined {
  if (!existsSync(lab.stateDir)) return undefined;
  const log = join(lab.stateDir, 'vagrant.log');
  capLog(log);
  appendFileSync(log, `# ${new Date().toISOString()} vagrant ${words.join(' ')}\n`, { mode: 0o600 });
  return log;
}

/** Remedies, by what Vagrant says. The first that matches is shown. */
const HINTS: readonly (readonly [RegExp, string])[] = [
  [/provider 'libvirt' could not be found/, 'Install the plugin: `vagrant plugin install vagrant-libvirt`.'],
  [/ProviderNotFound/, 'Install the plugin for that provider, or choose another with --provider.'],
  [/ProviderNotUsable|NoDefaultProvider/, 'Install libvirt or VirtualBox, or use `--engine qemu`.'],
  [/LibvirtConnectionError|connecting to Libvirt/i, 'Check that libvirtd runs and that you are in the libvirt group.'],
  [/MachineActionLocked|MachineLocked/, 'Another Vagrant is working on this machine. Wait for it to end.'],
  [/NoStoragePool|No usable storage pool/, 'Create that pool, or correct provider.libvirt.storage_pool_name.'],
  [/already in use by interface/, 'The host already uses that subnet. Give the lab other addresses.'],
  [/already taken|VMNameExists/, 'Remove the machine of that name from the hypervisor.'],
  [/DomainVolumeExists|Volume for domain is already/, 'An interrupted command left a disk. Run `ephman destroy`.'],
  [/No space left/, 'Free some disk space on the hypervisor, then run the command again.'],
  [/VMBootTimeout|Timed out while waiting|TimeoutError/, 'The guest did not answer. Try it with more memory.'],
  [/ForwardPortCollision/, 'Choose another host port, or let it move with `auto_correct: true`.'],
  [/ConfigInvalid/, 'Correct that key; those under `provider:` go to Vagrant as they are written.'],
];

/** What Vagrant puts before the errors of machines that it worked on together. */
const PREAMBLE = /^An (unexpected )?error occurred wh(ile|en) executing/;

/** A failed run as a cause and a hint. `kind` is the class of Vagrant's error, where it named one. */
export function vagrantFailure(command: string, kind: string, text: string, log: string | undefined): EphmanError {
  // A crash comes with a Ruby backtrace, which only the log needs.
  const lines = text
    .split('\n')
    .filter((line) => !/:\d+:in [`'][^']*'$/.test(line))
    .map((line) => line.replace(/^\S+:\d+:in [`'][^']*': /, ''));
  const paragraphs = lines
    .join('\n')
    .trim()
    .split(/\n\s*\n/);
  const [cause = '', ...rest] = [...new Set(paragraphs)].filter((paragraph) => !PREAMBLE.test(paragraph));
  const remedy = HINTS.find(([pattern]) => pattern.test(`${kind} ${text}`))?.[1];
  return new EphmanError(`vagrant ${command} failed${cause && `: ${cause.replace(/\s+/g, ' ')}`}`, {
    detail: lastLines(rest.join('\n')),
    hint: [remedy, log && `The full log is ${log}.`].filter(Boolean).join(' '),
  });
}

/** One line of `vagrant --machine-readable`. `target` is a machine's name, or empty. */
export type VagrantEvent = { readonly target: string; readonly type: string; readonly data: readonly string[] };

const ESCAPES: Readonly<Record<string, string>> = { '%!(VAGRANT_COMMA)': ',', '\\n': '\n', '\\r': '\r' };

/** Undefined for any other line: plugins and Ruby write to the same stream. */
export function parseEvent(line: string): VagrantEvent | undefined {
  const [time = '', target = '', type, ...data] = line.split(',');
  if (!/^\d+$/.test(time) || !type) return undefined;
  return { target, type, data: data.map(decode) };
}

// Vagrant does not escape backslashes, so a `\n` that was text cannot be told from a line end.
function decode(field: string): string {
  return field.replace(/%!\(VAGRANT_COMMA\)|\\[nr]/g, (escaped) => ESCAPES[escaped] ?? escaped);
}
