import type { Command } from 'commander';
import { findProject } from '../../project/locate.ts';
import type { ReadyStep, ReadyVariable } from '../../provision/catalog.ts';
import { addExamples, globalsOf, warnOfOutranked } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';

const LIST_WIDTH = 76;

export function defineSteps(command: Command): void {
  addExamples(command, {
    steps: 'all that `use:` can name, with their variables',
    'steps git/clone': 'what each variable of one step means',
  })
    .argument('[name]', 'the step or trigger to explain')
    .option('--json', 'print JSON')
    .action(async (name: string | undefined, { json }: { json?: boolean }) => {
      const { readySteps } = await import('../../provision/catalog.ts');
      warnOfOutranked(command);
      const steps = readySteps(findProject(globalsOf(command))?.dir, name);
      if (json) return printJson(name ? steps[0] : steps);
      if (name && steps[0]) return print(await explain(steps[0]));
      print(steps.map(summarise).join('\n\n'));
      tell('\n* is required. `ephman steps NAME` explains the variables.');
    });
}

function summarise(step: ReadyStep): string {
  const names = step.variables.map(({ name, required }) => (required === true ? `${name}*` : name)).join(' ');
  const lines = names.match(new RegExp(`\\S.{0,${LIST_WIDTH - 1}}(?= |$)`, 'g')) ?? [];
  return [heading(step), ...lines.map((line) => `    ${line}`)].join('\n');
}

async function explain(step: ReadyStep): Promise<string> {
  const rows = step.variables.map((variable) => [variable.name, shownDefault(variable), variable.description]);
  const table = rows.length > 0 && (await formatTable(['VARIABLE', 'DEFAULT', 'MEANING'], rows));
  const choices = step.requires.map((names) => `Set ${names.length > 1 ? 'one of ' : ''}${names.join(', ')}.`);
  const needed = [
    ...step.variables.filter(({ required }) => required === true).map(({ name }) => [name]),
    ...step.requires,
  ];
  const env = needed.length > 0 ? `\n    env: {${needed.map(([name]) => `${name}: …`).join(', ')}}` : '';
  const usage = `${step.kind === 'trigger' ? 'triggers' : 'provisions'}:\n  - use: ${step.name}${env}`;
  return [heading(step), table, ...choices, usage, `Defined in ${step.file}`].filter(Boolean).join('\n\n');
}

function heading({ name, kind, origin, privileged, description }: ReadyStep): string {
  const marks = [kind === 'trigger' && kind, privileged && 'as root', origin !== 'built-in' && origin].filter(Boolean);
  return `${name}${marks.length > 0 ? ` (${marks.join(', ')})` : ''}${description && `\n  ${description}`}`;
}

function shownDefault({ required, default: fallback }: ReadyVariable): string {
  if (required) return required === true ? '(required)' : '(required as root)';
  return fallback ?? '';
}
