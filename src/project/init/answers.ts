import { randomInt } from 'node:crypto';
import { formatKeyPath, readKeyPath } from '../../config/key-path.ts';
import { keyOf } from '../../config/params/declarations.ts';
import { leavesOf, type ParamEntry, type ParamPath, treeOf } from '../../config/params/paths.ts';
import { resolveParams } from '../../config/params/resolve.ts';
import { isNull, type JsonMap, type MapNode, nodeAt, toPlain, toTree } from '../../config/tree.ts';
import type { Fault } from '../../system/errors.ts';
import { suggestionHint } from '../../system/suggest.ts';
import { isPassword, type TemplateQuestion } from '../questions.ts';
import type { LoadOptions } from '../types.ts';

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

/** The values that a new project starts with where they are not its template's: given, asked for or made up. */
export async function gatherAnswers(
  root: MapNode,
  questions: readonly TemplateQuestion[],
  { params = [], paramsFiles, ask }: Given,
  dir: string,
): Promise<{ answers: Answer[]; warnings: Fault[] }> {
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

function flagWarning(path: ParamPath, questions: readonly TemplateQuestion[]): Fault | undefined {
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
