import { dirname } from 'node:path';
import type { Json } from '../../config/tree.ts';
import { packagePath } from '../../system/directories.ts';
import { ConfigError, EphmanError, type Source, UsageError } from '../../system/errors.ts';
import { MASK, maskSecrets } from '../../system/mask.ts';
import { lastLines, run } from '../../system/run.ts';
import { findRuby } from '../../system/tools.ts';

/** One assignment, which has a `value`, or one call. `name` is what follows the block's parameter: `vm.box`. */
export type Call = {
  readonly name: string;
  readonly source: Source;
  readonly value?: Json;
  readonly args?: readonly Json[];
  /** What its block did. */
  readonly body?: readonly Call[];
  /** Counts the `configure`, `define` and provider blocks, in the order in which Vagrant merges them. */
  readonly layer?: number;
};

export type RecordedMachine = {
  readonly name: string;
  /** Whose overrides are among the calls. */
  readonly provider: 'virtualbox' | 'libvirt' | null;
  readonly definitions: readonly Call[];
  readonly calls: readonly Call[];
};

export type Recording = {
  readonly machines: readonly RecordedMachine[];
  /** The plugins that were asked for, and the classes of Vagrant's that were extended. */
  readonly notes: readonly { readonly kind: 'plugin' | 'internals'; readonly name: string; readonly source: Source }[];
  /** What it read from environment variables with names such as DB_PASSWORD. */
  readonly secrets: Readonly<Record<string, string>>;
  /** The plugins that it would not load without, and was told are there. */
  readonly assumed: readonly string[];
};

type Answer = Omit<Recording, 'assumed'> & {
  readonly missing: readonly string[];
  readonly error?: { readonly message?: string; readonly isLate?: boolean; readonly source: Source | null };
  readonly printed: string;
};

const TIME_LIMIT = 'EPHMAN_VAGRANTFILE_TIMEOUT';
const DEFAULT_SECONDS = 20;
const MOST_RUNS = 12;

/** Runs a Vagrantfile against the recorder in assets/vagrantfile. `plugins` are those that it finds installed. */
export async function evaluateVagrantfile(file: string, plugins: readonly string[]): Promise<Recording> {
  const assumed: string[] = [];
  let answer = await runRecorder(file, plugins);
  // A file that insists on a plugin ends, or tries to install it. The plugin that it asked for last is the likely one.
  for (let runs = 1; answer.error && !answer.error.isLate && answer.missing.length > 0 && runs < MOST_RUNS; runs++) {
    assumed.push(...answer.missing.slice(-1));
    const again = await runRecorder(file, [...plugins, ...assumed]);
    answer = { ...again, notes: [...answer.notes, ...again.notes] };
  }
  if (answer.error) throw failure(file, answer);
  // The live screen holds the terminal in raw mode, and would be spoilt.
  if (answer.printed && !(process.stderr.isTTY && process.stdin.isRaw)) process.stderr.write(`${answer.printed}\n`);
  return { ...answer, assumed };
}

async function runRecorder(file: string, plugins: readonly string[]): Promise<Answer> {
  const seconds = timeLimit();
  const args = ['--disable-gems', '-W0', '-EUTF-8', packagePath('assets', 'vagrantfile', 'main.rb')];
  const { stdout, stderr } = await run(requireRuby(), [...args, file, String(seconds), ...plugins], {
    cwd: dirname(file),
    // The recorder keeps the time itself, so that it can name the line. This is for a Ruby that no longer answers.
    timeout: (seconds + 5) * 1000,
    mayFail: true,
    mayLeaveChild: true,
  });
  const [line = ''] = stdout.split('\n');
  if (!line.endsWith('}')) {
    const hint = 'ephman needs Ruby 2.6 or later. If `ruby -v` shows that, look for `exit!` in the Vagrantfile.';
    throw new EphmanError(`Ruby ended before it had read ${file}`, { detail: lastLines(stderr), hint });
  }
  const answer: Answer = JSON.parse(line);
  const hide = (text: string): string =>
    Object.values(answer.secrets).reduce((rest, secret) => (secret ? rest.replaceAll(secret, MASK) : rest), text);
  const error = answer.error && { ...answer.error, message: hide(answer.error.message ?? '') };
  return { ...answer, error, printed: hide(maskSecrets(stderr)) };
}

function requireRuby(): string {
  const ruby = findRuby();
  if (ruby) return ruby;
  throw new EphmanError('a Vagrantfile is a Ruby program, and Ruby is not installed', {
    hint: 'Run `ephman doctor --install --for vagrantfile`. Vagrant itself is not needed.',
  });
}

function timeLimit(): number {
  const seconds = Number(process.env[TIME_LIMIT] || DEFAULT_SECONDS);
  if (seconds > 0 && seconds <= 86_400) return seconds;
  throw new UsageError(`${TIME_LIMIT} is not a number of seconds`, { hint: 'Set it to 60, say, or unset it.' });
}

function failure(file: string, { error, printed }: Answer): ConfigError {
  const source = error?.source ?? { file };
  if (error?.isLate) {
    const message = `the Vagrantfile was still running here after ${timeLimit()} s`;
    return new ConfigError([{ source, message, hint: `If it needs longer, set ${TIME_LIMIT} to the seconds.` }]);
  }
  const [message = '', ...rest] = (error?.message ?? '').trim().split('\n');
  const said = lastLines(printed.replace(error?.message ?? '', ''), 5).trim();
  const hint = [...rest, said && `It printed: ${said}`].filter(Boolean).join('\n');
  return new ConfigError([
    { source, message, hint: hint || 'Correct the Vagrantfile, or give it what it needs here.' },
  ]);
}
