import type { Fault } from '../../system/errors.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { formatKeyPath } from '../key-path.ts';
import { type MapNode, textOf } from '../tree.ts';
import { type Declaration, keyOf } from './declarations.ts';
import { PARAMS_FILE } from './layers.ts';
import { variableOf } from './paths.ts';
import type { ParamStack } from './stack.ts';
import { declarationFault, fromText, typeFault } from './typing.ts';

/** A declared parameter that has no value yet. */
export type ParamQuestion = {
  readonly path: string;
  readonly prompt: string;
  readonly secret: boolean;
  readonly choices?: readonly string[];
};

export type AskParam = (question: ParamQuestion) => Promise<string>;

const ATTEMPTS = 3;
const ANSWER = { file: 'the prompt' };

/** Asks for a parameter, again if the answer will not do, and adds it. Undefined where none did. */
export async function askFor(stack: ParamStack, declaration: Declaration, ask: AskParam): Promise<MapNode | undefined> {
  const { path, secret } = declaration;
  const choices = declaration.choices?.map((choice) => textOf(choice) ?? '');
  const prompt = declaration.prompt ?? formatKeyPath(path);
  let problem: string | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const question = { path: formatKeyPath(path), prompt: problem ? `${prompt} (${problem})` : prompt, secret };
    const text = await ask({ ...question, ...(choices && { choices }) });
    problem = answerProblem(text, declaration);
    if (!problem) return stack.addText([{ path, text, source: ANSWER }]);
  }
  return undefined;
}

export function missingFault({ path, source, secret, env }: Declaration): Fault {
  const flag = `-p ${shellQuote(`${formatKeyPath(path)}=VALUE`).replace(/^'([\w.-]+=VALUE)'$/, '$1')}`;
  const variable = env ?? variableOf(path);
  const hint = secret
    ? `Set ${variable}, pass ${flag}, or run on a terminal to be asked for it.`
    : `Pass ${flag}, set ${variable}, or write it in ${PARAMS_FILE}.`;
  return { source, key: keyOf(path), message: `this ${secret ? 'secret' : 'parameter'} has no value`, hint };
}

function answerProblem(text: string, declaration: Declaration): string | undefined {
  if (text === '') return 'a value is needed';
  if (declaration.secret) return undefined;
  const { path, type = 'string' } = declaration;
  const node = fromText({ text, source: ANSWER }, { declaration });
  return (node ? declarationFault(node, declaration) : typeFault(path, type, ANSWER, JSON.stringify(text)))?.message;
}
