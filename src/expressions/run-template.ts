import type { Json } from '../config/tree.ts';
import { ExpressionError } from './errors.ts';
import { BUILT_IN_ARGUMENTS } from './filters/index.ts';
import { render } from './sandbox.ts';
import { type Arguments, type Shortcut, shortcutFor } from './shortcut.ts';
import { applyEdits, type Edit, type Reference, type Tag, type Template, type Token } from './template.ts';

/** What is the same at each run of a template. */
type Program = {
  readonly isWhole: boolean;
  /** One for each tag. */
  readonly shortcuts: readonly (Shortcut | undefined)[];
  readonly mayTakeLong: boolean;
  readonly source: string;
};

// Fuel counts steps, and these can make one step long or repeat a long one.
const MAY_TAKE_LONG =
  /^(\*|for|set|with|macro|range|product|permutations|combinations|batch|slice|["']?(match|search|regex\w*)["']?)$/;
const HAS_VALUE = `_v is defined and not (_v is iterable and _v is not string and _v | select('undefined') | list)`;
const programs = new WeakMap<Template, Program>();

/** A template that is one whole `{{ }}` keeps its type; any other gives text. */
export function runTemplate(template: Template, values: Arguments, missing: (reference: Reference) => Error): Json {
  const program = programs.get(template) ?? compile(template);
  programs.set(template, program);
  const { isWhole, shortcuts, mayTakeLong } = program;

  const answers = shortcuts.map((shortcut) => shortcut?.(values));
  if (isWhole && answers[0] !== undefined) return answers[0];
  if (answers.every((answer) => typeof answer === 'string' || typeof answer === 'number')) {
    const insertions = template.tags.map(({ start, end }, index) => ({ start, end, text: String(answers[index]) }));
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
  const text = render(source, { data, callbacks, mayTakeLong });
  if (!isWhole) return text;
  if (result !== undefined) return result;
  throw new ExpressionError('the expression has no value', 'Check its keys and indexes, and give each `if` an `else`.');
}

function compile(template: Template): Program {
  const { text, tags } = template;
  const [first] = tags;
  const isWhole = first?.kind === 'value' && first.start === 0 && first.end === text.length && !first.isIrregular;
  return {
    isWhole,
    shortcuts: tags.map((tag) => shortcutFor(tag, template)),
    mayTakeLong: tags.some(({ tokens }) => tokens.some((token) => MAY_TAKE_LONG.test(token.text))),
    source: sourceOf(template, isWhole),
  };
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

/** Spells for MiniJinja what Jinja2 takes and it would refuse. */
function adaptations({ text, references }: Template, { kind, start, end, tokens }: Tag): Edit[] {
  if (kind === 'lookalike') return [{ start, end, text: `{{ '${text.slice(start, end)}' }}` }];
  const after = (offset: number, added: string): Edit => ({ start: offset, end: offset, text: added });
  return tokens.flatMap((token, index): Edit[] => {
    const next = tokens[index + 1];
    if (!next) return [];
    // 'n%d' % count
    if (token.text === '%' && /^["']/.test(tokens[index - 1]?.text ?? '')) {
      if (next.text === '(') return [{ ...token, text: '|format' }];
      const operandEnd = references.find((reference) => reference.start === next.start)?.end ?? next.end;
      return [{ ...token, text: '|format(' }, after(operandEnd, ')')];
    }
    const call = token.text === '.' || token.text === '|' ? callAt(tokens, index + 2) : undefined;
    if (!call) return [];
    // map.get(key, fallback), '{}'.format(n) and text.zfill(3)
    if (token.text === '.') {
      if (next.text === 'get' && call.count > 1) return [{ ...token, text: '|' }];
      if (next.text === 'format') return [{ ...token, text: '|str_' }];
      return next.text === 'zfill' ? [{ ...token, text: '|' }] : [];
    }
    // default(value, boolean=true)
    if (/^d(efault)?$/.test(next.text) && call.count === 2) {
      return call.names
        .slice(-1)
        .flatMap((name) => (text.startsWith('boolean', name.start) ? { ...name, text: '' } : []));
    }
    const most = BUILT_IN_ARGUMENTS.get(next.text);
    if (most === undefined || (call.count <= most && call.names.length === 0)) return [];
    // JavaScript cannot say that 3 is a float.
    return [after(next.start, '_'), ...(/^(float|round)$/.test(next.text) ? [after(call.end, '|float')] : [])];
  });
}

/** The arguments in the brackets that open at `first`. Each of `names` spans a `name=`. */
function callAt(tokens: readonly Token[], first: number): { count: number; names: Token[]; end: number } | undefined {
  if (tokens[first]?.text !== '(') return undefined;
  const names: Token[] = [];
  let count = Number(tokens[first + 1]?.text !== ')');
  let depth = 0;
  for (let index = first; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    depth += Number(/^[([{]$/.test(token.text)) - Number(/^[)\]}]$/.test(token.text));
    if (depth === 0) return { count, names, end: token.end };
    if (depth === 1 && token.text === ',') count++;
    if (depth === 1 && token.text === '=') names.push({ ...token, start: tokens[index - 1]?.start ?? token.start });
  }
  return undefined;
}
