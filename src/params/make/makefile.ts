import { lookAlikeIn } from '../../config/read/syntax.ts';
import { ConfigError, type Diagnostic } from '../../system/errors.ts';
import type { Variables } from '../typing.ts';
import { Expander, literalTemplate, type MakeVariable, withoutReferences } from './expand.ts';
import { activeLines, type MakeLine, makeLines, withDefinesJoined } from './lines.ts';

type Environment = Readonly<Record<string, string | undefined>>;

const ASSIGNMENT = /^(\s*(?:(?:export|override|private|define)\s+)*)([^\s:=+?!]+)\s*(:{0,3}=|[?+!]=)/;
const INCLUDE = /^\s*(-|s)?include\s/;
const UNDEFINE = /^\s*(?:override\s+)?undefine\s+(.*)/;
const OTHER_STATEMENT = /^\s*($|\$|(export|unexport|vpath)\b)/;
/** The variable that holds the statements of an `$(eval …)`. */
const TEMPLATE = /^\s*\$[({](?:(?:call|value)\s+)?([^\s,$)}]+)/;

/** The variables that a Makefile assigns, with the values that GNU make would give them. Nothing is executed. */
export function parseMakefile(content: string, file: string, environment: Environment): Variables {
  const makefile = new Makefile(environment);
  makefile.read(makeLines(content, file));
  const { options, templates, expander, errors, warnings } = makefile;
  if (errors.length > 0) throw new ConfigError(errors);
  // Names that begin with a dot, such as .DEFAULT_GOAL, are make's own, and a `$(1)` marks a function.
  const variables = [...options]
    .filter(
      ([name, { template }]) => !name.startsWith('.') && !templates.has(name) && !/(?<!\$)\$[({]1[)}]/.test(template),
    )
    .map(([name, { source }]) => {
      const { text, doubt } = expander.expand(`$(${name})`, source);
      if (doubt) warnings.push({ source, key: name, message: doubt, hint: `Pass the value with -p ${name}=VALUE.` });
      return { name, text: text.includes('\n') ? text : text.trim(), source };
    });
  return { variables, warnings };
}

class Makefile {
  readonly options = new Map<string, MakeVariable>();
  /** The variables that `$(eval …)` read as statements. They are no parameters themselves. */
  readonly templates = new Set<string>();
  readonly errors: Diagnostic[] = [];
  readonly warnings: Diagnostic[] = [];
  readonly expander: Expander = new Expander(this);
  // What is assigned outside the USER OPTIONS is no parameter, but an option may refer to it.
  readonly #others = new Map<string, MakeVariable>();
  #line: MakeLine | undefined;

  constructor(readonly environment: Environment) {}

  lookUp(name: string): MakeVariable | undefined {
    return this.options.get(name) ?? this.#outside(name);
  }

  evaluate(text: string, argument: string): void {
    const line = this.#line;
    if (!line) return;
    const template = (isAllReferences(argument) && TEMPLATE.exec(argument)?.[1]) || '';
    this.templates.add(template);
    const isOption = line.isOption || this.options.has(template);
    this.read(makeLines(text, line.source.file).map((each) => ({ ...each, source: line.source, isOption })));
    this.#line = line;
  }

  read(lines: readonly MakeLine[]): void {
    let isInRule = false;
    for (const line of activeLines(withDefinesJoined(lines), this)) {
      const { text, source, isOption } = line;
      if (isInRule && text.startsWith('\t')) continue;
      this.#line = line;
      const outline = withoutReferences(text);
      const lookAlike = isOption ? lookAlikeIn(text) : undefined;
      const [head, modifiers = '', name = '', operator = ''] = ASSIGNMENT.exec(outline) ?? [];
      if (lookAlike) this.errors.push({ source, ...lookAlike });
      else if (head) {
        isInRule = false;
        const value = line.body ?? text.slice(head.length).trim();
        const written = text.slice(modifiers.length, modifiers.length + name.length);
        this.#assign(line, written, operator, value, modifiers.includes('override'));
      } else if (UNDEFINE.test(text)) {
        const gone = this.expander.expand(text.replace(UNDEFINE, '$1'), source).text.trim();
        (isOption ? this.options : this.#others).delete(gone);
      } else if (INCLUDE.test(text)) {
        const hint = 'Give that file with a --params-file of its own.';
        if (isOption) this.warnings.push({ source, message: 'included files are not read', hint });
      } else if (/^[^=]*:/.test(outline)) isInRule = true;
      else if (isAllReferences(text)) this.expander.expand(text, source);
      else if (isOption && !OTHER_STATEMENT.test(text)) {
        this.errors.push({
          source,
          message: 'expected NAME = value',
          hint: 'End the line above with \\ to continue it.',
        });
      }
    }
  }

  #assign({ source, isOption }: MakeLine, written: string, operator: string, value: string, isOverride: boolean): void {
    const name = this.expander.expand(written, source).text;
    const earlier = isOption ? this.lookUp(name) : this.#outside(name);
    const set = (variable: MakeVariable): void => void (isOption ? this.options : this.#others).set(name, variable);
    if (earlier && (operator === '?=' || (earlier.isOverride && !isOverride))) set(earlier);
    else if (operator === '!=') {
      set({ template: literalTemplate(value), isSimple: true, source, doubt: 'the command after != is not run' });
    } else {
      const base = operator === '+=' ? earlier : undefined;
      const isSimple = base?.isSimple ?? operator.startsWith(':');
      const expansion = isSimple ? this.expander.expand(value, source) : undefined;
      const template = [base?.template, expansion ? literalTemplate(expansion.text) : value].filter(Boolean).join(' ');
      set({ template, isSimple, isOverride, source, doubt: base?.doubt ?? expansion?.doubt });
    }
  }

  #outside(name: string): MakeVariable | undefined {
    const value = Object.hasOwn(this.environment, name) ? this.environment[name] : undefined;
    if (this.#others.has(name) || value === undefined) return this.#others.get(name);
    return { template: literalTemplate(value), isSimple: false, source: { file: `$${name}` } };
  }
}

function isAllReferences(text: string): boolean {
  return /^\s*\$[\s$]*$/.test(withoutReferences(text));
}
