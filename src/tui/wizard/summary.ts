import type { CreatedProject } from '../../project/init.ts';
import { shellJoin, shellQuote } from '../../system/shell-quote.ts';
import { fieldText } from '../input/field.ts';
import { formatOf, formQuestions, paramsOf } from './answers.ts';
import type { WizardPreset, WizardState } from './state.ts';

/** What stays on the terminal afterwards. A password that was typed is left out, and the command makes one up. */
export function summaryOf(
  state: WizardState,
  preset: WizardPreset,
  { location: { dir }, backup }: CreatedProject,
): string {
  const { template } = state;
  const passwords = formQuestions(state).filter(({ isGenerated }) => isGenerated);
  const params = paramsOf(state).filter((param) => !passwords.some(({ path }) => param.startsWith(`${path}=`)));
  const words = [
    ...['ephman', 'init', '-n', fieldText(state.name)],
    ...['-t', (template.origin === 'path' && preset.template) || template.name],
    ...(formatOf(state) === template.formats[0] ? [] : ['--format', formatOf(state)]),
    ...params.flatMap((param) => ['-p', param]),
    ...(backup ? ['-f'] : []),
    ...(preset.dir ? ['-d', preset.dir] : []),
  ];
  return [
    `Created ${dir}`,
    ...(backup ? [`The old directory is now ${backup}`] : []),
    `The same in one line:\n  ${shellJoin(words)}`,
    `Next:\n  cd ${shellQuote(dir)} && ephman ${state.shouldStart ? 'ssh' : 'up'}`,
  ].join('\n');
}
