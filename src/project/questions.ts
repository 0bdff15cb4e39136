import { join } from 'node:path';
import { loadDocument } from '../config/document.ts';
import { Findings } from '../config/findings.ts';
import { formatKeyPath } from '../config/key-path.ts';
import { type ParamType, readDeclarations } from '../config/params/declarations.ts';
import { isBranch, leavesOf, type ParamPath } from '../config/params/paths.ts';
import { expectedType } from '../config/params/typing.ts';
import { isNull, type Json, type MapNode, nodeAt, textOf, toPlain } from '../config/tree.ts';
import { preferredBox } from '../images/preferred.ts';
import { readRadpTemplate } from './import/radp-template.ts';
import { chooseFormat, type Template, type TemplateFormat } from './templates.ts';
import type { ProjectLocation } from './types.ts';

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

export function isPassword(path: ParamPath): boolean {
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
