import { resolve } from 'node:path';
import { Findings } from '../config/findings.ts';
import { secretReference } from '../config/secrets.ts';
import {
  formatKeyPath,
  isNull,
  type JsonMap,
  type MapNode,
  mapNode,
  nodeAt,
  scalarNode,
  textOf,
  toPlain,
  toTree,
} from '../config/tree.ts';
import type { Diagnostic } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import { shellQuote } from '../system/programs.ts';
import { type Declaration, keyOf, readDeclarations } from './declarations.ts';
import { addEnvironment, checkVariables, variablesOf } from './environment.ts';
import { addFlags, addParamsFile } from './given.ts';
import {
  type FileLayer,
  type LayerOptions,
  LIST_STRATEGIES,
  type ListStrategy,
  layerFile,
  mergeLayer,
  PARAMS_FILE,
  readLayer,
} from './layers.ts';
import { treeOf, variableOf, withValueAt } from './paths.ts';
import { ParamStack } from './stack.ts';
import { declarationDiagnostic, fromText, typeDiagnostic } from './typing.ts';

type ParamOptions = {
  /** The project's directory. */
  readonly dir: string;
  /** Words such as `a.b=V`. */
  readonly params?: readonly string[];
  readonly paramsFiles?: readonly string[];
  /** What `remembered` was when the lab last came up. */
  readonly recalled?: JsonMap;
  readonly ask?: AskParam;
  /** A secret needs no value. */
  readonly isLooking?: boolean;
  /** No parameter needs a value: one that has none is null, with a warning. */
  readonly mayBeMissing?: boolean;
  /** There is no lab to say which `EPHMAN_PARAM_` variables are its own. */
  readonly takesEveryVariable?: boolean;
  readonly paramLayers?: LayerOptions;
};

/** In all of these but `secrets`, a reference stands in each secret's place. */
export type ResolvedParams = {
  readonly values: JsonMap;
  /** `values`, each with its source and what it overrode. */
  readonly tree: MapNode;
  readonly layers: Readonly<Record<'defaults' | FileLayer, MapNode>>;
  readonly declared: readonly Omit<Declaration, 'default'>[];
  /** `values` as environment variables. */
  readonly env: Readonly<Record<string, string>>;
  /** By environment variable. */
  readonly secrets: Readonly<Record<string, string>>;
  /** What was recalled, given on the command line or asked for, secrets aside. */
  readonly remembered: JsonMap;
  /** Every path that was read or looked for. */
  readonly files: readonly string[];
  readonly warnings: readonly Diagnostic[];
};

/** The parameters of a merged configuration, from every layer. Throws a `ConfigError` with all that is wrong. */
export async function resolveParams(root: MapNode, options: ParamOptions): Promise<ResolvedParams> {
  const { dir, params = [], paramsFiles = [], recalled = {}, paramLayers = {} } = options;
  const findings = new Findings();
  const { defaults, declared } = readDeclarations(paramsOf(root, findings), findings);
  const strategy = paramLayers.listStrategy ?? strategyOf(root, findings);
  const stack = new ParamStack(declared, defaults.source, findings);
  const attempt = (add: () => MapNode): MapNode => findings.attempt(add) ?? mapNode([], defaults.source);

  stack.add(toTree(paramLayers.defaults ?? {}, { file: 'defaults' }));
  stack.add(defaults);
  const byFile = new Map<string, MapNode>();
  const addFile = (layer: FileLayer): MapNode => {
    const file = layerFile(layer, dir, paramLayers);
    // In a project that is the home directory one file is two layers, and its lists must not double.
    const added = byFile.get(file) ?? attempt(() => stack.add(readLayer(file, paramLayers), strategy));
    byFile.set(file, added);
    return added;
  };
  const layers = {
    defaults: stack.tree,
    system: addFile('system'),
    user: addFile('user'),
    project: addFile('project'),
  };
  const given = [stack.add(toTree(recalled, { file: 'an earlier `up`' }))];
  given.push(...paramsFiles.map((file) => attempt(() => addParamsFile(stack, file, findings))));
  addEnvironment(stack, options.takesEveryVariable ? undefined : root);
  given.push(attempt(() => addFlags(stack, params, findings)));
  checkDeclared(stack, findings);
  given.push(...(await supplyMissing(stack, options, findings)));
  checkVariables(stack, findings);
  findings.throwIfAny();

  return {
    values: toPlain(stack.tree),
    tree: stack.tree,
    layers,
    declared: declared.map(({ default: _default, ...declaration }) => declaration),
    env: variablesOf(stack.tree, declared),
    secrets: Object.fromEntries(stack.secrets),
    remembered: toRemember(given, stack),
    files: [...byFile.keys(), ...paramsFiles.map((file) => resolve(file))],
    warnings: findings.warnings,
  };
}

function paramsOf(root: MapNode, findings: Findings): MapNode {
  const node = nodeAt(root, 'params');
  if (node?.kind === 'map') return node;
  if (node && !isNull(node)) {
    const hint = 'Write each parameter as `name: default`.';
    findings.error({ source: node.source, key: 'params', message: 'expected a map of parameters', hint });
  }
  return mapNode([], root.source);
}

function strategyOf(root: MapNode, findings: Findings): ListStrategy {
  const node = nodeAt(root, 'params_merge');
  const strategy = LIST_STRATEGIES.find((each) => each === textOf(node));
  if (node && !isNull(node) && !strategy) {
    const hint = suggestionHint(textOf(node) ?? '', LIST_STRATEGIES);
    findings.error({ source: node.source, key: 'params_merge', message: 'expected replace, concat or extend', hint });
  }
  return strategy ?? 'replace';
}

function checkDeclared({ tree, declared }: ParamStack, findings: Findings): void {
  for (const declaration of declared.filter(({ secret }) => !secret)) {
    const node = nodeAt(tree, ...declaration.path);
    const diagnostic = node && declarationDiagnostic(node, declaration);
    if (diagnostic) findings.error(diagnostic);
  }
}

async function supplyMissing(stack: ParamStack, options: ParamOptions, findings: Findings): Promise<MapNode[]> {
  const { ask, isLooking, mayBeMissing } = options;
  const answers: MapNode[] = [];
  for (const declaration of stack.missing()) {
    const { path, source, secret } = declaration;
    if (mayBeMissing || (secret && isLooking)) {
      const standIn = scalarNode(secret ? secretReference(variableOf(path)) : null, source);
      stack.tree = mergeLayer(stack.tree, treeOf([[path, standIn]], source), 'replace');
      if (!secret) findings.warn(missingDiagnostic(declaration));
    } else if (ask && findings.errors.length === 0) {
      const answer = await askFor(stack, declaration, ask);
      if (answer) answers.push(answer);
      else findings.error(missingDiagnostic(declaration));
    } else if (!ask && !findings.errors.some(({ key }) => key === missingDiagnostic(declaration).key)) {
      findings.error(missingDiagnostic(declaration));
    }
  }
  return answers;
}

function toRemember(given: readonly MapNode[], { declared }: ParamStack): JsonMap {
  const all = given.reduce((lower, higher) => mergeLayer(lower, higher, 'replace'));
  return toPlain(
    declared.reduce((tree, { path, secret }) => (secret ? withValueAt(tree, path, undefined) : tree), all),
  );
}

type ReadParamsOptions = LayerOptions & Partial<Pick<ParamOptions, 'dir' | 'params' | 'paramsFiles'>>;

/** The parameter layers alone, for a program that has no lab configuration. `dir` is the working directory unless given. */
export async function readParams(options: ReadParamsOptions = {}): Promise<JsonMap> {
  const { dir = '.', params, paramsFiles, ...paramLayers } = options;
  return (
    await resolveParams(mapNode([], { file: dir }), { dir, params, paramsFiles, paramLayers, takesEveryVariable: true })
  ).values;
}

/** A declared parameter that has no value yet. */
export type ParamQuestion = {
  readonly path: string;
  readonly prompt: string;
  readonly secret: boolean;
  readonly choices?: readonly string[];
};

type AskParam = (question: ParamQuestion) => Promise<string>;

const ATTEMPTS = 3;
const ANSWER = { file: 'the prompt' };

/** Asks for a parameter, again if the answer will not do, and adds it. Undefined where none did. */
async function askFor(stack: ParamStack, declaration: Declaration, ask: AskParam): Promise<MapNode | undefined> {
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

function missingDiagnostic({ path, source, secret, env }: Declaration): Diagnostic {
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
  return (node ? declarationDiagnostic(node, declaration) : typeDiagnostic(path, type, ANSWER, JSON.stringify(text)))
    ?.message;
}
