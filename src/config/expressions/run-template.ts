import type { Json } from '../tree.ts';
import { ExpressionError } from './errors.ts';
import { type Risk, render } from './sandbox.ts';
import type { Tag } from './tags.ts';
import { applyEdits, type Edit, isAlone, type Reference, type Template } from './template.ts';

/** The value of each of a template's references, in order. */
export type Arguments = readonly (Json | undefined)[];

/** What is the same at each run of a template. */
type Program = {
  readonly isWhole: boolean;
  readonly onlyInserts: boolean;
  /** Given numbers, it computes only numbers. */
  readonly isArithmetic: boolean;
  readonly mayTakeLong: boolean;
  readonly source: string;
};

// Fuel counts steps, and these can make one step long or repeat a long one.
const MAY_TAKE_LONG = /^(\*|for|set|with|macro|range|product|batch|slice|["']?(match|search|regex\w*)["']?)$/;
const HAS_VALUE = `_v is defined and not (_v is iterable and _v is not string and _v | select('undefined') | list)`;
const programs = new WeakMap<Template, Program>();

/** A template that is one whole `{{ }}` keeps its type; any other gives text. */
export function runTemplate(template: Template, values: Arguments, missing: (reference: Reference) => Error): Json {
  const program = programs.get(template) ?? compile(template);
  programs.set(template, program);
  const { isWhole, onlyInserts } = program;

  // Most strings only insert values, and loading MiniJinja takes longer than all the rest of a small plan.
  if (onlyInserts && isWhole && values[0] !== undefined) return values[0];
  if (onlyInserts && values.every((value) => typeof value === 'string' || typeof value === 'number')) {
    const insertions = template.tags.map(({ start, end }, index) => ({ start, end, text: String(values[index]) }));
    return applyEdits(template.text, insertions);
  }

  const data: Record<string, Json> = {};
  for (const [index, value] of values.entries()) if (value !== undefined) data[`_${index}`] = value;
  let result: Json | undefined;
  const callbacks = {
    missing: (index?: Json): never => {
      throw missing(template.references[Number(index)] as Reference);
    },
    keep: (value?: Json): null => {
      result = value ?? null;
      return null;
    },
  };
  const source = values.includes(undefined) ? sourceOf(template, isWhole, values) : program.source;
  const text = render(source, { data, callbacks, risk: riskOf(program, values) });
  if (!isWhole) return text;
  if (result !== undefined) return result;
  throw new ExpressionError('the expression has no value', 'Check its keys and indexes, and give each `if` an `else`.');
}

function compile(template: Template): Program {
  const { text, tags, references } = template;
  const [first] = tags;
  const isWhole = first?.kind === 'value' && first.start === 0 && first.end === text.length && !first.isIrregular;
  const tokens = tags.flatMap((tag) => tag.tokens);
  const isInReference = (offset: number): boolean =>
    references.some(({ start, end }) => start <= offset && offset < end);
  return {
    isWhole,
    onlyInserts:
      tags.length === references.length && references.every((each) => isAlone(each) && !each.tag.isIrregular),
    isArithmetic: tokens.every((token) => /^([-+*/%().]|\d+)$/.test(token.text) || isInReference(token.start)),
    mayTakeLong: tokens.some((token) => MAY_TAKE_LONG.test(token.text)),
    source: sourceOf(template, isWhole),
  };
}

function riskOf({ isArithmetic, mayTakeLong }: Program, values: Arguments): Risk {
  if (isArithmetic && values.every((value) => typeof value === 'number')) return 'none';
  return mayTakeLong ? 'time' : 'memory';
}

/** The template over `_0`, `_1`… in place of its references, so that only the values that it uses are handed over. */
function sourceOf(template: Template, isWhole: boolean, values?: Arguments): string {
  // MiniJinja lets an undefined value pass silently through `~` and filters, so each missing one reports itself.
  const nameOf = ({ isGuarded }: Reference, index: number): string =>
    values && values[index] === undefined && !isGuarded ? `_host('missing', ${index})` : `_${index}`;
  const source = applyEdits(template.text, [
    ...template.references.map((reference, index) => ({ ...reference, text: nameOf(reference, index) })),
    ...template.tags.flatMap((tag) => adaptations(template, tag)),
  ]);
  if (!isWhole) return source;
  return `{% set _v = ${source.slice(2, -2)} %}{% if ${HAS_VALUE} %}{{ _host('keep', _v) }}{% endif %}`;
}

/** Spells for MiniJinja what it would otherwise refuse: text that looks like a tag, `.get(a, b)` and `'%d' % n`. */
function adaptations({ text, references }: Template, { kind, start, end, tokens }: Tag): Edit[] {
  if (kind === 'lookalike') return [{ start, end, text: `{{ '${text.slice(start, end)}' }}` }];
  return tokens.flatMap((token, index) => {
    const operand = tokens[index + 1];
    const isGetWithDefault = token.text === '.' && operand?.text === 'get' && tokens[index + 4]?.text === ',';
    if (isGetWithDefault) return [{ ...token, text: '|' }];
    if (token.text !== '%' || !operand || !/^["']/.test(tokens[index - 1]?.text ?? '')) return [];
    if (operand.text === '(') return [{ ...token, text: '|format' }];
    const after = references.find((reference) => reference.start === operand.start)?.end ?? operand.end;
    return [
      { ...token, text: '|format(' },
      { start: after, end: after, text: ')' },
    ];
  });
}
