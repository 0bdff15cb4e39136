import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { Findings } from '../config/findings.ts';
import {
  formatKeyPath,
  isNull,
  type Json,
  type JsonMap,
  type MapNode,
  nodeAt,
  readKeyPath,
  textOf,
  toPlain,
  toTree,
} from '../config/tree.ts';
import { preferredBox } from '../images/list.ts';
import { keyOf, type ParamType, readDeclarations } from '../params/declarations.ts';
import { isBranch, leavesOf, type ParamEntry, type ParamPath, treeOf } from '../params/paths.ts';
import { resolveParams } from '../params/resolve.ts';
import { expectedType } from '../params/typing.ts';
import type { Diagnostic } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import { loadDocument } from './document.ts';
import { readRadpTemplate } from './import/radp-template.ts';
import { chooseFormat, type Template, type TemplateFormat } from './templates.ts';
import type { LoadOptions, ProjectLocation } from './types.ts';

export type TemplateQuestion = {
  /** As `-p` takes it. */
  readonly path: string;
  readonly prompt: string;
  readonly type: ParamType;
  readonly default?: Json;
  readonly choices?: readonly string[];
  /** It is never saved: `up` asks for it. */
  readonly secret: boolean;
  /** A password that `init` makes up unless it is given one. */
  readonly isGenerated: boolean;
};

export type Answer = {
  readonly entry: ParamEntry;
  /** Its place in the configuration: under `default` for a declared parameter. */
  readonly keys: readonly string[];
  /** It belongs in the project's .vagrantuser: it is a password, or a layer over `params:` would hide it. */
  readonly isPrivate: boolean;
};

export type Given = Pick<LoadOptions, 'params' | 'paramsFiles' | 'ask'>;

// No punctuation, which needs quoting in a connection string, and none of the characters that are easily confused.
const PASSWORD_CHARACTERS = 'abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789';
const PASSWORD_LENGTH = 20;
const SOURCE = { file: 'init' };

/** A template's parameters, in the order that they are written. */
export async function templateQuestions(template: Template, format?: TemplateFormat): Promise<TemplateQuestion[]> {
  if (template.kind === 'radp') return radpQuestions(template);
  const questions = questionsIn(await rootOf(template, chooseFormat(template, format)));
  // The shipped templates run on any of the plain images. The author of another chose theirs.
  return template.origin === 'shipped' ? questions.map(preferringLocalImage) : questions;
}

export async function projectQuestions(location: ProjectLocation): Promise<TemplateQuestion[]> {
  return questionsIn((await loadDocument(location)).root);
}

function isPassword(path: ParamPath): boolean {
  return /password$/i.test(path.at(-1) ?? '');
}

async function rootOf({ dir, mainFiles }: Template, format: TemplateFormat): Promise<MapNode> {
  return (await loadDocument({ dir, file: join(dir, mainFiles[format] ?? '') })).root;
}

function questionsIn(root: MapNode): TemplateQuestion[] {
  const params = nodeAt(root, 'params');
  if (!isBranch(params)) return [];
  const findings = new Findings();
  const { defaults, declared } = readDeclarations(params, findings);
  findings.throwIfAny();
  const declarationOver = (path: ParamPath) => declared.find((each) => each.path.every((key, i) => key === path[i]));
  const paths = leavesOf(params).map(([path]) => declarationOver(path)?.path ?? path);
  return [...new Set(paths)].map((path) => {
    const declaration = declarationOver(path);
    const current = nodeAt(defaults, ...path);
    const secret = declaration?.secret ?? false;
    const type = expectedType({ declaration, current }) ?? 'string';
    const isGenerated = !secret && type === 'string' && isPassword(path);
    const fallback = current && !isNull(current) && !secret && !isGenerated ? toPlain(current) : undefined;
    return {
      path: formatKeyPath(path),
      prompt: declaration?.prompt ?? formatKeyPath(path),
      type: !declaration?.type && Number.isInteger(fallback) ? 'integer' : type,
      default: fallback,
      choices: declaration?.choices?.map((choice) => textOf(choice) ?? ''),
      secret,
      isGenerated,
    };
  });
}

function preferringLocalImage(question: TemplateQuestion): TemplateQuestion {
  const { path, default: usual } = question;
  return path === 'box' && typeof usual === 'string' ? { ...question, default: preferredBox(usual) } : question;
}

function radpQuestions({ dir }: Template): TemplateQuestion[] {
  return (readRadpTemplate(dir)?.variables ?? []).map(({ name, description, default: fallback }) => ({
    path: name,
    prompt: description || name,
    type: 'string',
    default: fallback,
    secret: false,
    isGenerated: false,
  }));
}

/** The values that a new project starts with where they are not its template's: given, asked for or made up. */
export async function gatherAnswers(
  root: MapNode,
  questions: readonly TemplateQuestion[],
  { params = [], paramsFiles, ask }: Given,
  dir: string,
): Promise<{ answers: Answer[]; warnings: Diagnostic[] }> {
  const recalled = newPasswords(questions);
  const resolved = await resolveParams(root, { dir, params, paramsFiles, ask, recalled, isLooking: true });
  const { declared, layers, remembered } = resolved;
  const isHidden = (path: ParamPath): boolean =>
    [layers.system, layers.user].some((layer) => !isNull(nodeAt(layer, ...path)));
  const box = isHidden(['box']) ? undefined : questions.find(({ path }) => path === 'box')?.default;
  const answers = leavesOf(toTree({ box, ...remembered }, SOURCE)).map((entry): Answer => {
    const [path] = entry;
    const owner = declared.find((each) => each.path.every((key, index) => key === path[index]))?.path;
    const keys = owner ? [...owner, 'default', ...path.slice(owner.length)] : path;
    return { entry, keys: ['params', ...keys], isPrivate: isHidden(path) || isPassword(path) };
  });
  const warnings = params.flatMap((word) => flagWarning(readKeyPath(word).path, questions) ?? []);
  return { answers, warnings: [...resolved.warnings.filter(({ source }) => source?.file !== '-p'), ...warnings] };
}

function flagWarning(path: ParamPath, questions: readonly TemplateQuestion[]): Diagnostic | undefined {
  const name = formatKeyPath(path);
  const question = questions.find((each) => `${name}.`.startsWith(`${each.path}.`) || each.path.startsWith(`${name}.`));
  const key = keyOf(path);
  if (question?.secret) {
    return {
      key,
      message: 'a secret is never saved',
      hint: 'Give it to `ephman up`, which asks for it on a terminal.',
    };
  }
  if (question) return undefined;
  const hint = suggestionHint(
    name,
    questions.map((each) => each.path),
  );
  return { key, message: 'the template has no such parameter; it is saved all the same', hint };
}

function newPasswords(questions: readonly TemplateQuestion[]): JsonMap {
  const entries = questions
    .filter(({ isGenerated }) => isGenerated)
    .map(({ path }): ParamEntry => [readKeyPath(path).path, toTree(newPassword(), SOURCE)]);
  return toPlain(treeOf(entries, SOURCE));
}

function newPassword(): string {
  const pick = (): string => PASSWORD_CHARACTERS.charAt(randomInt(PASSWORD_CHARACTERS.length));
  return Array.from({ length: PASSWORD_LENGTH }, pick).join('');
}
