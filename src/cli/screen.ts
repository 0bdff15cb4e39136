import type { Command } from 'commander';
import { findProject } from '../project/locate.ts';
import { mainDirectory, readSettings } from '../project/settings.ts';
import type { TemplateFormat } from '../project/templates.ts';
import { UsageError } from '../system/errors.ts';
import type { ServiceOptions } from '../tui/services.ts';
import type { SessionOptions } from '../tui/session.ts';
import { globalsOf, OVERRIDES, overridesOf, warnIfGiven } from './options.ts';

type InitOptions = { readonly template?: string; readonly format?: TemplateFormat; readonly force?: boolean };

/** The live screen, starting at the project that the command line or the working directory points at. */
export async function openScreen(command: Command): Promise<void> {
  requireTerminal('the live screen', 'Use `ephman status` or `ephman list -v`.');
  const { name, engine, provider } = globalsOf(command);
  if (name !== undefined) warnIfGiven(command, ['config'], 'with -n');
  const project = findProject(globalsOf(command));
  if (!project) warnIfGiven(command, OVERRIDES, 'outside a project');
  const overrides = overridesOf(command);
  // Parameters mean something to one project, and would only break the others.
  const optionsFor: ServiceOptions['optionsFor'] = ({ dir }) => ({
    engine,
    provider,
    ...(dir === project?.dir && overrides),
  });
  await open(command, { optionsFor }, { project });
}

/** The wizard, with the options of `init` as its first answers. */
export async function openWizard(command: Command): Promise<void> {
  requireTerminal('the wizard', 'Give the project a name: ephman init NAME');
  const { engine, provider, dir, param, paramsFile, set } = globalsOf(command);
  if (paramsFile || set)
    throw new UsageError('the wizard takes no --params-file or --set', { hint: 'Give the project a name too.' });
  const { template, format, force } = command.opts<InitOptions>();
  const wizard = { template, format, params: param, dir };
  await open(command, { optionsFor: () => ({ engine, provider }), mayReplace: force }, { wizard });
}

async function open(command: Command, given: Omit<ServiceOptions, 'mainDir'>, start: Omit<SessionOptions, 'keys'>) {
  const { dir, env } = globalsOf(command);
  const [{ runSession }, { createServices }] = await Promise.all([
    import('../tui/session.ts'),
    import('../tui/services.ts'),
  ]);
  const services = createServices({ ...given, mainDir: mainDirectory(dir), env });
  // Neither a hypervisor that does not answer nor an operation that is slow to cancel may keep the user waiting.
  process.exit(await runSession(services, { ...start, keys: readSettings().keys }));
}

export function hasTerminal(): boolean {
  return Boolean(process.stdin.isTTY && process.stdout.isTTY) && process.env.TERM !== 'dumb';
}

function requireTerminal(what: string, hint: string): void {
  if (!hasTerminal()) throw new UsageError(`${what} needs a terminal`, { hint });
}
