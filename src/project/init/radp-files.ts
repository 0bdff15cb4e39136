import { formatKeyPath } from '../../config/key-path.ts';
import { leavesOf } from '../../config/params/paths.ts';
import { resolveParams } from '../../config/params/resolve.ts';
import { textOf, toTree } from '../../config/tree.ts';
import { UsageError } from '../../system/errors.ts';
import { readRadpTemplate } from '../import/radp-template.ts';
import type { Template } from '../templates.ts';
import type { Given } from './answers.ts';
import type { Rendered } from './template-files.ts';

/** The files of a template in radp's layout. Its variables are given as parameters are, and are written into the text. */
export async function renderRadpTemplate({ dir }: Template, given: Given, projectDir: string): Promise<Rendered> {
  const template = readRadpTemplate(dir);
  if (!template) throw new UsageError(`there is no template at ${dir}`);
  const declarations = template.variables.map((variable) => {
    const isNeeded = variable.required && !variable.default;
    const prompt = variable.description || variable.name;
    return [variable.name, { prompt, type: 'string', default: isNeeded ? undefined : (variable.default ?? '') }];
  });
  const root = toTree({ params: Object.fromEntries(declarations) }, { file: `${dir}/template.yaml` });
  const { remembered } = await resolveParams(root, { ...given, dir: projectDir });
  const values = leavesOf(toTree(remembered, root.source)).map(([path, node]) => [
    formatKeyPath(path),
    textOf(node) ?? '',
  ]);
  const files = template.render(Object.fromEntries(values));
  return { files: files.map((file) => ({ ...file, mode: file.mode | 0o600 })), warnings: [] };
}
