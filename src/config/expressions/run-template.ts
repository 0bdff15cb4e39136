import type { Json } from '../tree.ts';
import { ExpressionError } from './errors.ts';
import { render } from './sandbox.ts';
import type { Tag } from './tags.ts';
import { applyEdits, type Edit, isAlone, type Reference, type Template } from './template.ts';

/** The value of each of a template's references, in order. */
export type Arguments = readonly (Json | undefined)[];

/** A template that is one whole `{{ }}` keeps its type; any other gives text. */
export function runTemplate(template: Template, values: Arguments, missing: (reference: Reference) => Error): Json {
  const { text, tags, references } = template;
  const [first] = tags;
  const isWhole = first?.kind === 'value' && first.start === 0 && first.end === text.length && !first.isIrregular;

  // Most strings only insert values, and loading MiniJinja takes longer than all the rest of a small plan.
  if (tags.length === references.length && references.every((each) => isAlone(each) && !each.tag.isIrregular)) {
    if (isWhole && values[0] !== undefined) return values[0];
    if (values.every((value) => typeof value === 'string' || typeof value === 'number')) {
      return applyEdits(
        text,
        tags.map(({ start, end }, index) => ({ start, end, text: String(values[index]) })),
      );
    }
  }

  // MiniJinja lets an undefined value pass silently through `~` and filters, so each missing one reports itself.
  const nameOf = ({ isGuarded }: Reference, index: number): string =>
    values[index] === undefined && !isGuarded ? `_host('missing', ${index})` : `_${index}`;
  const source = applyEdits(text, [
    ...references.map((reference, index) => ({ ...reference, text: nameOf(reference, index) })),
    ...tags.flatMap((tag) => adaptations(template, tag)),
  ]);
  const data = Object.fromEntries(
    values.flatMap((value, index) => (value === undefined ? [] : [[`_${index}`, value]])),
  );
  let result: Json | undefined;
  const callbacks = {
    missing: (index?: Json): never => {
      throw missing(references[Number(index)] as Reference);
    },
    keep: (value?: Json): null => {
      result = value ?? null;
      return null;
    },
  };
  if (!isWhole) return render(source, data, callbacks);
  render(
    `{% set _v = ${source.slice(2, -2)} %}{% if _v is defined %}{{ _host('keep', _v) }}{% endif %}`,
    data,
    callbacks,
  );
  if (result !== undefined) return result;
  throw new ExpressionError('the expression has no value', 'Check its keys and indexes, and give each `if` an `else`.');
}

/** Spells for MiniJinja what it would otherwise refuse: text that looks like a tag, and `'%02d' % value`. */
function adaptations({ text, references }: Template, { kind, start, end, tokens }: Tag): Edit[] {
  if (kind === 'lookalike') return [{ start, end, text: `{{ '${text.slice(start, end)}' }}` }];
  return tokens.flatMap((token, index) => {
    const operand = tokens[index + 1];
    if (token.text !== '%' || !operand || !/^["']/.test(tokens[index - 1]?.text ?? '')) return [];
    if (operand.text === '(') return [{ ...token, text: '|format' }];
    const after = references.find((reference) => reference.start === operand.start)?.end ?? operand.end;
    return [
      { ...token, text: '|format(' },
      { start: after, end: after, text: ')' },
    ];
  });
}
