import type { ReactNode } from 'react';
import type { TemplateQuestion } from '../../../project/questions.ts';
import { type Field, fieldLine, fieldText } from '../../input/field.ts';
import { type Line, span, widthOf } from '../../text/line.ts';
import { around } from '../../text/viewport.ts';
import { answerProblem, answerTo, formQuestions, optionsOf } from '../../wizard/answers.ts';
import { Lines } from '../Lines.tsx';
import type { PageProps } from './page.ts';

const ROWS_EACH = 3;
const TYPE_HINTS: Partial<Record<TemplateQuestion['type'], string>> = {
  integer: 'type a number, or ←→',
  list: 'a list, such as [a, b]',
  map: 'a map, such as {a: 1}',
};

export function ParametersPage({ state, width, height }: PageProps): ReactNode {
  const all = formQuestions(state);
  const shown = around(all, state.question, Math.max(1, Math.floor((height - 1) / ROWS_EACH)));
  const lines = shown.flatMap((question): Line[] => {
    const isActive = question === all[state.question];
    const answer = answerTo(state, question);
    const problem = answerProblem(question, fieldText(answer));
    const remark = problem ? span(`  ✗ ${problem}`, 'red') : span(`  ${hintFor(question, answer, isActive)}`, 'dim');
    return [
      [span(isActive ? '› ' : '  ', 'cyan'), span(question.prompt, isActive && 'cyan')],
      [span('    '), ...widget(question, answer, isActive, width - 4), remark],
      [],
    ];
  });
  const position = shown.length < all.length ? [[span(`  ${state.question + 1} of ${all.length}`, 'dim')]] : [];
  return <Lines lines={[...lines, ...position]} width={width} />;
}

function widget(question: TemplateQuestion, answer: Field, isActive: boolean, width: number): Line {
  const options = optionsOf(question);
  const text = fieldText(answer);
  if (!options) {
    const shown = question.isGenerated ? '*'.repeat([...text].length) : text;
    return isActive ? fieldLine(answer, width, question.isGenerated) : [span(shown, 'bold')];
  }
  const label = (option: string): string => (question.choices ? option : option === 'true' ? 'yes' : 'no');
  const all = options.map((each) => span(`${each === text ? '●' : '○'} ${label(each)}  `, each === text && 'bold'));
  return widthOf(all) <= width ? all : [span(`← ${text} →`, 'bold')];
}

function hintFor(question: TemplateQuestion, answer: Field, isActive: boolean): string {
  if (question.isGenerated && fieldText(answer) === '') return 'made up for you, if left empty';
  if (!isActive) return '';
  return optionsOf(question) ? '←→ changes it' : (TYPE_HINTS[question.type] ?? '');
}
