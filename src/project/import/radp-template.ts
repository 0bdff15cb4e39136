import { isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, normalize } from 'node:path';
import { readTree } from '../../config/read/file.ts';
import { nodeAt, type TreeNode, textOf } from '../../config/tree.ts';
import { ConfigError, UsageError } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { filesUnder, type ProjectFile, readProjectFile } from '../file-set.ts';

export type RadpVariable = {
  readonly name: string;
  readonly description: string;
  readonly default?: string;
  readonly required: boolean;
};

export type RadpTemplate = {
  readonly description: string;
  readonly variables: readonly RadpVariable[];
  readonly render: (values: Readonly<Record<string, string>>) => ProjectFile[];
};

export function radpTemplatesDirectory(): string {
  return join(homedir(), '.config', 'radp-vagrant', 'templates');
}

/** A directory with `template.yaml` and `files/`. Undefined for any other. */
export function readRadpTemplate(dir: string): RadpTemplate | undefined {
  const files = join(dir, 'files');
  const root = unlessMissing(() => statSync(files))?.isDirectory() ? readTree(join(dir, 'template.yaml')) : undefined;
  if (root === undefined) return undefined;
  const declared = nodeAt(root, 'variables');
  const variables = declared?.kind === 'list' ? declared.items.map(variableOf) : [];
  return {
    description: textOf(nodeAt(root, 'desc')) ?? textOf(nodeAt(root, 'name')) ?? '',
    variables,
    render: (given) => {
      const defaults = variables.map((variable) => [variable.name, variable.default ?? ''] as const);
      return renderFiles(files, new Map([...defaults, ...Object.entries(given)]));
    },
  };
}

function variableOf(node: TreeNode): RadpVariable {
  const [name, description = '', fallback] = ['name', 'desc', 'default'].map((key) => textOf(nodeAt(node, key)));
  if (name === undefined) {
    const hint = 'Start the entry with `- name: NAME`.';
    throw new ConfigError([{ source: node.source, key: 'variables', message: 'a variable has no name', hint }]);
  }
  const required = nodeAt(node, 'required');
  return { name, description, default: fallback, required: required?.kind === 'scalar' && required.value === true };
}

// Only `{{word}}` is a variable, and one that the template does not declare stays as it is.
function renderFiles(root: string, values: ReadonlyMap<string, string>): ProjectFile[] {
  const fill = (text: string): string => text.replace(/\{\{(\w+)\}\}/g, (whole, name) => values.get(name) ?? whole);
  return filesUnder(root).map((name) => {
    const path = normalize(fill(name));
    if (isAbsolute(path) || path.startsWith('../')) {
      throw new UsageError(`the template's ${name} would become ${path}, outside the project`, {
        hint: 'Use a value without "/" or "..".',
      });
    }
    const file = readProjectFile(join(root, name), path);
    return isUtf8(file.content) ? { ...file, content: fill(file.content.toString()) } : file;
  });
}
