import { join } from 'node:path';
import type { MachinePlan } from '../../plan/types.ts';
import type { TemplateQuestion } from '../../project/questions.ts';
import type { TemplateFormat } from '../../project/templates.ts';
import { formatBytes, MB } from '../../system/units.ts';
import { type Field, fieldLine, fieldText } from '../input/field.ts';
import { portsText } from '../panes/machines.ts';
import { fit, type Line, linesOf, type Style, shortPath, span, widthOf, wrap, wrapText } from '../text/line.ts';
import { alignColumns, around, clamp, type Hint, menuLines } from '../text/lists.ts';
import type { WizardServices } from './services.ts';
import {
  answerProblem,
  answerTo,
  boxQuestion,
  formatOf,
  formQuestions,
  imageChoices,
  optionsOf,
  type Page,
  type Preview,
  type WizardState,
} from './state.ts';

type Room = {
  readonly state: WizardState;
  readonly services: WizardServices;
  readonly width: number;
  readonly height: number;
};
type PageView = { readonly question: string; readonly hints: readonly Hint[]; readonly draw: (room: Room) => Line[] };

const CHOOSE: Hint = ['↑↓', 'choose'];
const LEAST_PREVIEW = 7;
const LABEL_WIDTH = 11;
const ROWS_EACH = 3;
const TYPE_HINTS: Partial<Record<TemplateQuestion['type'], string>> = {
  integer: 'type a number, or ←→',
  list: 'a list, such as [a, b]',
  map: 'a map, such as {a: 1}',
};
const SAMPLES: Readonly<Record<TemplateFormat, string>> = {
  yaml: 'machines:\n  db:\n    memory: 2G\n    disks: [10G]',
  toml: '[machines.db]\nmemory = "2G"\ndisks = ["10G"]',
};

/** What each page of the wizard shows. */
export const PAGE_VIEWS: Readonly<Record<Page, PageView>> = {
  name: { question: 'What is the project called?', hints: [], draw: namePage },
  template: { question: 'Which lab do you want?', hints: [CHOOSE], draw: templatePage },
  parameters: { question: 'Change anything, or keep the defaults.', hints: [['↑↓', 'field']], draw: parametersPage },
  image: { question: 'Which system do the machines run?', hints: [CHOOSE], draw: imagePage },
  format: { question: 'Which format do you prefer to edit?', hints: [CHOOSE], draw: formatPage },
  review: { question: 'Nothing has been written yet. Is this right?', hints: [['←→', 'choose']], draw: reviewPage },
};

function namePage({ state: { name, nameProblem }, services, width }: Room): Line[] {
  const dir = shortPath(join(services.mainDir, fieldText(name) || 'NAME'));
  const remark = nameProblem ? span(`✗ ${nameProblem}`, 'red') : span(`Its files will be in ${dir}`, 'dim');
  return [[span('› ', 'cyan'), ...fieldLine(name, width - 2)], [], ...wrap([remark], width)];
}

function templatePage({ state: { templates, template, previews }, width, height }: Room): Line[] {
  const { rows } = alignColumns(
    [
      {
        heading: '',
        cells: templates.map(({ name, origin }) => [span(name), span(origin === 'shipped' ? '' : ' (yours)')]),
      },
      { heading: '', cells: templates.map(({ description }) => [span(description, 'dim')]), least: 1 },
    ],
    width - 2,
  );
  const entries = rows.map((line) => ({ line }));
  const menu = menuLines(entries, templates.indexOf(template), width, Math.max(3, height - LEAST_PREVIEW - 1));
  const description = wrap([span(template.description)], width);
  const room = height - menu.length - description.length - 1;
  return [...menu, [], ...description, ...previewLines(previews.get(template), width, room)];
}

function previewLines(preview: Preview | undefined, width: number, height: number): Line[] {
  if (preview?.problem) return wrapText(preview.problem, width, 'red');
  if (preview?.draft) return machineTable(preview.draft.plan.machines, width, height);
  return preview ? [[span('Its machines depend on your answers.', 'dim')]] : [];
}

function parametersPage({ state, width, height }: Room): Line[] {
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
  return [...lines, ...position];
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

function imagePage({ state, width, height }: Room): Line[] {
  const question = boxQuestion(state);
  if (!question) return [];
  const images = imageChoices(state, question);
  const cursor = images.findIndex(({ name }) => name === fieldText(answerTo(state, question)));
  const { rows } = alignColumns(
    [
      { heading: '', cells: images.map(({ name }) => [span(name)]), least: 24 },
      { heading: '', cells: images.map(({ isCached }) => (isCached ? [span('✓ cached', 'green')] : [])) },
      { heading: '', cells: images.map(({ description }) => [span(description, 'dim')]), least: 1 },
    ],
    width - 2,
  );
  const entries = rows.map((line) => ({ line }));
  const note = images[cursor]?.isCached
    ? 'It is on this host already.'
    : 'The first up downloads it, once for all labs.';
  return [...menuLines(entries, cursor, width, height - 2), [], [span(note, 'dim')]];
}

function formatPage({ state, width, height }: Room): Line[] {
  const { formats } = state.template;
  const format = formatOf(state);
  const entries = formats.map((each) => ({ line: [span(each.toUpperCase()), span(`  vagrant.${each}`, 'dim')] }));
  const sample = linesOf(`Both can say everything. It looks like this:\n\n${SAMPLES[format]}`, 'dim');
  return [...menuLines(entries, formats.indexOf(format), width, height), [], ...sample];
}

function reviewPage({ state, services, width, height }: Room): Line[] {
  const { review, problem } = state;
  const problemLines = problem ? wrapText(problem, width, 'red') : [];
  if (!review)
    return problem ? [...problemLines.slice(0, height - 2), [], [span('Esc goes back to your answers.')]] : [];
  const facts = [...factLines(review, services.hostMemory, width), ...problemLines];
  const machines = machineTable(review.draft.plan.machines, width, height - facts.length - 3, state.reviewScroll);
  const lines = [...machines, [], ...facts];
  return [...Array.from({ length: height - 1 }, (_, row) => lines[row] ?? []), buttons(state)];
}

function factLines({ draft, missingTools }: NonNullable<WizardState['review']>, hostMemory: number, width: number) {
  const fact = (label: string, text: string, style?: Style): Line[] =>
    wrap([span(text, style)], width - LABEL_WIDTH).map((row, index) => [
      ...fit([span(index === 0 ? label : '', 'dim')], LABEL_WIDTH),
      ...row,
    ]);
  const memory = draft.plan.machines.reduce((total, machine) => total + machine.memory * MB, 0);
  const memoryText = `${formatBytes(memory)} of this host's ${formatBytes(hostMemory)}`;
  const missing = `✗ missing: ${missingTools.join(', ')}. Run \`ephman doctor --install\`.`;
  return [
    ...fact('Directory', shortPath(draft.dir)),
    ...fact('Files', [...draft.files.map(({ path }) => path), ...draft.installed].join(', ')),
    ...(memory > hostMemory ? fact('Memory', `✗ ${memoryText}: too much`, 'yellow') : fact('Memory', memoryText)),
    ...(missingTools.length > 0 ? fact('Tools', missing, 'yellow') : fact('Tools', '✓ all installed')),
    ...draft.warnings.flatMap(({ message }) => fact('Warning', message, 'yellow')),
  ];
}

function buttons({ shouldStart, isCreating }: WizardState): Line {
  if (isCreating) return [span('Creating…', 'cyan')];
  const button = (label: string, isChosen: boolean) =>
    isChosen ? span(`› ${label}  `, 'cyan', 'inverse') : span(`  ${label}  `);
  return [button('Create and start', shouldStart), span('  '), button('Create', !shouldStart)];
}

/** The planned machines in at most `height` rows, starting at `scroll` where they do not all fit. */
function machineTable(all: readonly MachinePlan[], width: number, height: number, scroll = 0): Line[] {
  if (all.length === 0) return [[span('No machines.', 'dim')]];
  const count = all.length < height ? all.length : Math.max(1, height - 2);
  const first = clamp(scroll, 0, all.length - count);
  const machines = all.slice(first, first + count);
  const cells = (text: (machine: MachinePlan) => string): Line[] => machines.map((machine) => [span(text(machine))]);
  const { heading, rows } = alignColumns(
    [
      { heading: 'MACHINE', cells: cells(({ name }) => name), least: 16 },
      { heading: 'ADDRESS', cells: cells(({ ips }) => ips.join(' ')), least: 15 },
      { heading: 'MEMORY', cells: cells(({ memory }) => formatBytes(memory * MB)), align: 'right' },
      { heading: 'CPUS', cells: cells(({ cpus }) => String(cpus)), align: 'right', spare: 3 },
      { heading: 'IMAGE', cells: cells(({ box }) => box ?? ''), spare: 1 },
      { heading: 'PORTS', cells: cells(portsText), least: 11, spare: 2 },
    ],
    width,
  );
  const range = `${first + 1}-${first + count} of ${all.length} machines`;
  return [heading, ...rows, ...(count < all.length ? [[span(range, 'dim')]] : [])];
}
