import { resolve } from 'node:path';
import { mainFilesIn } from '../../project/layout.ts';
import { formatFault } from '../../system/error-text.ts';
import { ConfigError, EphmanError } from '../../system/errors.ts';
import { findProgram, type Program } from '../../system/programs.ts';
import type { Context } from './context.ts';
import { failureOf, say, setFailure } from './messages.ts';
import type { Lab } from './state.ts';

const FALLBACK_EDITORS = ['editor', 'nano', 'vi'];
const NOT_FOUND = 127;

/** Opens the configuration, at the file that is at fault if one is, and checks it on return. */
export async function editConfiguration(context: Context, lab: Lab): Promise<void> {
  const { store, services, host, refresh } = context;
  try {
    const exitCode = await host.handOver(editorProgram(await fileToEdit(context, lab), lab.location.dir));
    if (exitCode === NOT_FOUND) throw noEditor();
    const { warnings } = await services.readConfig(lab.location);
    const text = warnings.map((warning) => formatFault(warning, 'warning')).join('\n');
    setFailure(store, lab, text ? { title: 'Warnings', text, isWarning: true } : undefined);
    say(store, '✓ The configuration is valid.', 'green');
  } catch (error) {
    // The lab's status reports a bad configuration, for exactly as long as it is bad.
    setFailure(store, lab, error instanceof ConfigError ? undefined : failureOf('edit', error));
    if (error instanceof ConfigError) say(store, '✗ The configuration is not valid.', 'red');
  }
  await refresh(lab);
}

async function fileToEdit({ services }: Context, { location }: Lab): Promise<string> {
  const faulty = await services.readConfig(location).then(
    () => undefined,
    (error) =>
      error instanceof ConfigError ? error.faults.find(({ source }) => source?.line)?.source?.file : undefined,
  );
  const file = faulty ?? location.file ?? mainFilesIn(location.dir)[0];
  if (!file) throw new EphmanError(`${location.dir} has no configuration to edit`);
  return resolve(location.dir, file);
}

// As for git, the variable is a shell command, such as `code --wait`. The file is an argument, never part of it.
function editorProgram(file: string, cwd: string): Program {
  const editor = process.env.VISUAL || process.env.EDITOR || FALLBACK_EDITORS.find((name) => findProgram(name));
  if (!editor) throw noEditor();
  return { file: 'sh', args: ['-c', `${editor} "$1"`, 'editor', file], cwd };
}

function noEditor(): EphmanError {
  return new EphmanError('no editor was found', {
    hint: 'Set EDITOR to one that is installed, and start ephman again.',
  });
}
