import { ConfigError, type Fault } from '../../../system/errors.ts';
import { lookAlikeIn } from '../../read/look-alikes.ts';
import { activeLines } from './make-conditions.ts';
import { type Expand, literalTemplate, type MakeVariable, makeExpander } from './make-expand.ts';
import { type MakeLine, makeLines } from './make-lines.ts';
import type { Variables } from './variables.ts';

type Environment = Readonly<Record<string, string | undefined>>;
type Assignment = MakeLine & { readonly name: string; readonly operator: string; readonly value: string };

const ASSIGNMENT = /^\s*(?:(?:export|override|private)\s+)*([^\s:=+?!]+)\s*(:{0,3}=|[?+!]=)(.*)$/s;
const DEFINE = /^\s*(?:(?:export|override)\s+)*define\s+([^\s:=+?!]+)\s*(:{0,3}=|[?+!]=)?\s*$/;
const INCLUDE = /^\s*(-|s)?include\s/;
const OTHER_STATEMENT = /^\s*($|\$|(export|unexport|vpath|undefine)\b)/;

/** The variables that a Makefile assigns, with the values that GNU make would give them. Nothing is executed. */
export function parseMakefile(content: string, file: string, environment: Environment): Variables {
  const options = new Map<string, MakeVariable>();
  // What is assigned outside the USER OPTIONS is no parameter, but an option may refer to it.
  const others = new Map<string, MakeVariable>();
  const inherited = (name: string): MakeVariable | undefined => {
    const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (value === undefined) return undefined;
    return { template: literalTemplate(value), isSimple: false, source: { file: `$${name}` } };
  };
  const lookUp = (name: string): MakeVariable | undefined => options.get(name) ?? others.get(name) ?? inherited(name);
  const expand = makeExpander(lookUp);
  const warnings: Fault[] = [];
  const faults: Fault[] = [];
  const lines = activeLines(withDefinesJoined(makeLines(content, file)), { expand, lookUp, warnings });
  for (const assignment of assignmentsIn(lines, faults, warnings)) {
    const table = assignment.isOption ? options : others;
    const name = expand(assignment.name, assignment.source).text;
    table.set(name, assigned(assignment, table.get(name) ?? inherited(name), expand));
  }
  if (faults.length > 0) throw new ConfigError(faults);
  // Names that begin with a dot, such as .DEFAULT_GOAL, are make's own.
  const variables = [...options]
    .filter(([name]) => !name.startsWith('.'))
    .map(([name, { source }]) => {
      const { text, doubt } = expand(`$(${name})`, source);
      if (doubt) warnings.push({ source, key: name, message: doubt, hint: `Pass the value with -p ${name}=VALUE.` });
      return { name, text: text.trim(), source };
    });
  return { variables, warnings };
}

function* assignmentsIn(lines: Iterable<MakeLine>, faults: Fault[], warnings: Fault[]): Generator<Assignment> {
  let isInRule = false;
  for (const line of lines) {
    const { text, source, isOption } = line;
    if (isInRule && text.startsWith('\t')) continue;
    const [, name, operator, value] = ASSIGNMENT.exec(text) ?? [];
    const lookAlike = isOption ? lookAlikeIn(text) : undefined;
    if (lookAlike) faults.push({ source, ...lookAlike });
    else if (name !== undefined && operator !== undefined && value !== undefined) {
      isInRule = false;
      yield { ...line, name, operator, value: value.trim() };
    } else if (INCLUDE.test(text)) {
      const hint = 'Give that file with a --params-file of its own.';
      if (isOption) warnings.push({ source, message: 'included files are not read', hint });
    } else if (text.includes(':') && !/^[^:]*=/.test(text)) isInRule = true;
    else if (isOption && !OTHER_STATEMENT.test(text)) {
      faults.push({ source, message: 'expected NAME = value', hint: 'End the line above with \\ to continue it.' });
    }
  }
}

function assigned(assignment: Assignment, earlier: MakeVariable | undefined, expand: Expand): MakeVariable {
  const { operator, value, source } = assignment;
  if (operator === '?=' && earlier) return earlier;
  if (operator === '!=') {
    return { template: literalTemplate(value), isSimple: true, source, doubt: 'the command after != is not run' };
  }
  const base = operator === '+=' ? earlier : undefined;
  const isSimple = base?.isSimple ?? operator.startsWith(':');
  const expansion = isSimple ? expand(value, source) : undefined;
  const template = [base?.template, expansion ? literalTemplate(expansion.text) : value].filter(Boolean).join(' ');
  return { template, isSimple, source, doubt: base?.doubt ?? expansion?.doubt };
}

// `define NAME` to `endef` is an assignment whose value has several lines.
function withDefinesJoined(lines: readonly MakeLine[]): MakeLine[] {
  const result: MakeLine[] = [];
  let open: { readonly line: MakeLine; readonly head: string; readonly body: string[] } | undefined;
  for (const line of lines) {
    const [, name, operator = '='] = DEFINE.exec(line.text) ?? [];
    if (open && line.text.trim() === 'endef') {
      result.push({ ...open.line, text: open.head + open.body.join('\n') });
      open = undefined;
    } else if (open) open.body.push(line.written);
    else if (name) open = { line, head: `${name} ${operator}`, body: [] };
    else result.push(line);
  }
  if (!open) return result;
  throw new ConfigError([{ source: open.line.source, message: 'this define has no endef', hint: 'Add `endef`.' }]);
}
