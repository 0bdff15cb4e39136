import { randomInt } from 'node:crypto';
import { keyOf } from '../../config/params/declarations.ts';
import { formatPath, leavesOf, type ParamEntry, splitAssignment, treeOf } from '../../config/params/paths.ts';
import { resolveParams } from '../../config/params/resolve.ts';
import { type JsonMap, type MapNode, toPlain, toTree } from '../../config/tree.ts';
import type { Fault } from '../../system/errors.ts';
import type { TemplateQuestion } from '../questions.ts';
import type { LoadOptions } from '../types.ts';

export type Answer = {
  readonly entry: ParamEntry;
  /** Its place in the configuration: under `default` for a declared parameter. */
  readonly keys: readonly string[];
  readonly isPassword: boolean;
};

export type Given = Pick<LoadOptions, 'params' | 'paramsFiles' | 'ask'>;

// No punctuation, which needs quoting in a connection string, and none of the characters that are easily confused.
const PASSWORD_CHARACTERS = 'abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789';
const PASSWORD_LENGTH = 20;
const SOURCE = { file: 'init' };

/** The values that a new project starts with where they are not its template's: given, asked for or made up. */
export async function gatherAnswers(
  root: MapNode,
  questions: readonly TemplateQuestion[],
  { params = [], paramsFiles, ask }: Given,
  dir: string,
): Promise<{ answers: Answer[]; warnings: Fault[] }> {
  const recalled = suggestedValues(questions);
  const resolved = await resolveParams(root, { dir, params, paramsFiles, ask, recalled, isLooking: true });
  const { declared, remembered } = resolved;
  const answers = leavesOf(toTree(remembered, root.source)).map((entry): Answer => {
    const [path] = entry;
    const owner = declared.find((each) => each.path.every((key, index) => key === path[index]))?.path;
    const keys = owner ? [...owner, 'default', ...path.slice(owner.length)] : path;
    return { entry, keys: ['params', ...keys], isPassword: /password$/i.test(path.at(-1) ?? '') };
  });
  const flagged = params.map((word) => formatPath(splitAssignment(word)?.path ?? []));
  const unsaved = declared.filter(({ path, secret }) => secret && flagged.includes(formatPath(path)));
  const hint = 'Give it to `ephman up`, which asks for it on a terminal.';
  const warnings = unsaved.map(({ path }) => ({ key: keyOf(path), message: 'a secret is never saved', hint }));
  return {
    answers,
    warnings: [...resolved.warnings.filter(({ source }) => source?.file !== root.source.file), ...warnings],
  };
}

function suggestedValues(questions: readonly TemplateQuestion[]): JsonMap {
  const entries = questions.flatMap(({ path, isGenerated, default: fallback }): ParamEntry[] => {
    const value = isGenerated ? newPassword() : path === 'box' ? fallback : undefined;
    return value === undefined ? [] : [[splitAssignment(`${path}=`)?.path ?? [path], toTree(value, SOURCE)]];
  });
  return toPlain(treeOf(entries, SOURCE));
}

function newPassword(): string {
  const pick = (): string => PASSWORD_CHARACTERS.charAt(randomInt(PASSWORD_CHARACTERS.length));
  return Array.from({ length: PASSWORD_LENGTH }, pick).join('');
}
