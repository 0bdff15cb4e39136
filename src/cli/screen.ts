import type { Command } from 'commander';
import { findProject } from '../project/locate.ts';
import { mainDirectory, readSettings } from '../project/settings.ts';
import type { TemplateFormat } from '../project/templates.ts';
import { UsageError } from '../system/errors.ts';
import type { Circumstances } from '../tui/real/services.ts';
import type { SessionOptions } from '../tui/session.ts';
import { globalsOf, overridesOf } from './globals.ts';
import type { CommandLine } from './verb.ts';

type InitOptions = { readonly template?: string; readonly format?: TemplateFormat; readonly force?: boolean };

/** `ephman` alone: the live screen, or `list` where there is no terminal. */
export async function openScreenOrList(program: Command, line: CommandLine): Promise<void> {
  if (hasTerminal()) return openScreen(program, line);
  // A second parse forgets the options of the first.
  const { name, config, dir, env } = globalsOf(program);
  const flags = Object.entries({ name, config, dir, env }).flatMap(([flag, value]) =>
    value ? `--${flag}=${value}` : [],
  );
  await program.parseAsync(['list', ...flags], { from: 'user' });
}

/** The live screen, starting at the project that the command line or the working directory points at. */
export async function openScreen(command: Command, line: CommandLine): Promise<void> {
  requireTerminal('the live screen', 'Use `ephman status` or `ephman list -v`.');
  const { engine, provider } = globalsOf(command);
  const project = findProject(globalsOf(command));
  const overrides = overridesOf(command, line);
  // Parameters mean something to one project, and would only break the others.
  const optionsFor: Circumstances['optionsFor'] = ({ dir }) => ({
    engine,
    provider,
    ...(dir === project?.dir && overrides),
  });
  await open(command, { optionsFor }, { project });
}

/** The wizard, with the options of `init` as its first answers. */
export async function openWizard(command: Command, _line: CommandLine): Promise<void> {
  requireTerminal('the wizard', 'Pass -n NAME.');
  const { engine, provider, dir, param, paramsFile, set } = globalsOf(command);
  if (paramsFile || set)
    throw new UsageError('the wizard takes no --params-file or --set', { hint: 'Pass -n NAME too.' });
  const { template, format, force } = command.opts<InitOptions>();
  const wizard = { template, format, params: param, dir };
  await open(command, { optionsFor: () => ({ engine, provider }), mayReplace: force }, { wizard });
}

async function open(command: Command, given: Omit<Circumstances, 'mainDir'>, start: Omit<SessionOptions, 'keys'>) {
  const { dir, env } = globalsOf(command);
  const [{ runSession }, { realServices }] = await Promise.all([
    import('../tui/session.ts'),
    import('../tui/real/services.ts'),
  ]);
  const services = realServices({ ...given, mainDir: mainDirectory(dir), env });
  // Neither a hypervisor that does not answer nor an operation that is slow to cancel may keep the user waiting.
  process.exit(await runSession(services, { ...start, keys: readSettings().keys }));
}

function hasTerminal(): boolean {
  return Boolean(process.stdin.isTTY && process.stdout.isTTY) && process.env.TERM !== 'dumb';
}

function requireTerminal(what: string, hint: string): void {
  if (!hasTerminal()) throw new UsageError(`${what} needs a terminal`, { hint });
}
