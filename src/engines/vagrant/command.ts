import { appendFileSync, existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { EphmanError } from '../../system/errors.ts';
import { readIfPresent, removeTree } from '../../system/files.ts';
import { capLog } from '../../system/log-file.ts';
import { maskSecrets } from '../../system/mask.ts';
import { packagePath } from '../../system/package.ts';
import type { Program } from '../../system/programs.ts';
import { run } from '../../system/run.ts';
import type { EngineLab } from '../engine.ts';
import { dataDirectory, mendData, mirrorData } from './data.ts';
import type { Description } from './description/types.ts';
import { vagrantFailure } from './failure.ts';
import { parseEvent, type VagrantEvent } from './machine-readable.ts';
import { describeLab } from './placement.ts';

type VagrantOptions = {
  readonly description?: Description;
  readonly signal?: AbortSignal;
  readonly onEvent?: (event: VagrantEvent) => void;
};

export type VagrantOutcome = { readonly events: readonly VagrantEvent[]; readonly failure?: EphmanError };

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
  const env = {
    ...lab.secrets,
    EPHMAN_VAGRANT_DESCRIPTION: join(scratch, 'description.json'),
    VAGRANT_CWD: cwd,
    // Vagrant's lock on a machine goes by the Vagrantfile's name, so the project's own is used where it can be.
    VAGRANT_VAGRANTFILE: readIfPresent(join(cwd, 'Vagrantfile')) === readIfPresent(shipped) ? undefined : shipped,
    VAGRANT_DOTFILE_PATH: dataDirectory(lab),
    VAGRANT_CHECKPOINT_DISABLE: '1',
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
