import { UsageError } from '../system/errors.ts';

const LONGEST_NAME = 64;

/** Why a new project cannot have this name, if it cannot. */
export function projectNameProblem(name: string): string | undefined {
  if (name === '') return 'a name is needed';
  if (/^[-.]/.test(name)) return `a name cannot begin with "${name[0]}"`;
  if (name !== name.trim()) return 'a name cannot begin or end with a space';
  const odd = /[/\\\p{C}]/u.exec(name)?.[0];
  if (odd) return `a name cannot contain ${/[/\\]/.test(odd) ? `"${odd}"` : 'control characters'}`;
  return [...name].length > LONGEST_NAME ? `a name has at most ${LONGEST_NAME} characters` : undefined;
}

/** Refuses a name that is not that of one folder. Existing projects may have names that `init` would not give. */
export function checkFolderName(name: string): void {
  if (name !== '' && name !== '.' && name !== '..' && !/[/\0]/.test(name)) return;
  throw new UsageError(`${JSON.stringify(name)} is not a project name`, {
    hint: '-n takes the name of a folder in the main directory. Give a path with -c.',
  });
}

export function checkNewName(name: string): void {
  const problem = projectNameProblem(name);
  if (!problem) return;
  throw new UsageError(`${JSON.stringify(name)} cannot be a project's name: ${problem}`, {
    hint: 'The name is that of a folder in the main directory, such as pg-class. Choose that directory with -d.',
  });
}
