import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, normalize } from 'node:path';
import { readTree } from '../../config/read/file.ts';
import { nodeAt, type TreeNode, textOf } from '../../config/tree.ts';
import { ConfigError, UsageError } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { suggestionHint } from '../../system/suggest.ts';

export type RadpVariable = {
  readonly name: string;
  readonly description: string;
  readonly default?: string;
  readonly required: boolean;
};

export type RenderedFile = { readonly path: string; readonly content: string | Buffer; readonly mode: number };

export type RadpTemplate = {
  readonly description: string;
  readonly variables: readonly RadpVariable[];
  readonly render: (values: Readonly<Record<string, string>>) => RenderedFile[];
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
    render: (values) => renderFiles(files, valuesFor(variables, values)),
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

function valuesFor(variables: readonly RadpVariable[], given: Readonly<Record<string, string>>): Map<string, string> {
  const names = variables.map(({ name }) => name);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown)
    throw new UsageError(`the template has no variable "${unknown}"`, { hint: suggestionHint(unknown, names) });
  const values = new Map([
    ...variables.map((each) => [each.name, each.default ?? ''] as const),
    ...Object.entries(given),
  ]);
  const missing = variables.filter(({ name, required }) => required && !values.get(name)).map(({ name }) => name);
  if (missing.length === 0) return values;
  throw new UsageError(`the template needs a value for ${missing.join(', ')}`, {
    hint: `Pass ${missing.map((name) => `-p ${name}=VALUE`).join(' ')}.`,
  });
}

// Only `{{word}}` is a variable, and one that the template does not declare stays as it is.
function renderFiles(root: string, values: ReadonlyMap<string, string>): RenderedFile[] {
  const fill = (text: string): string => text.replace(/\{\{(\w+)\}\}/g, (whole, name) => values.get(name) ?? whole);
  const names = readdirSync(root, { recursive: true, encoding: 'utf8' }).sort();
  return names.flatMap((name) => {
    const stats = statSync(join(root, name));
    if (!stats.isFile()) return [];
    const path = normalize(fill(name));
    if (isAbsolute(path) || path.startsWith('../')) {
      throw new UsageError(`the template's ${name} would become ${path}, outside the project`, {
        hint: 'Use a value without "/" or "..".',
      });
    }
    const bytes = readFileSync(join(root, name));
    return { path, content: isUtf8(bytes) ? fill(bytes.toString()) : bytes, mode: stats.mode & 0o777 };
  });
}
