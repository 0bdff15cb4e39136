import { existsSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { fingerprint } from '../config/merge.ts';
import { decodeText } from '../config/read/file.ts';
import { formatKeyPath, type MapNode, nodeAt, textOf, toPlain, toTree } from '../config/tree.ts';
import { toYaml } from '../config/write.ts';
import { PARAMS_FILE } from '../params/layers.ts';
import { leavesOf, type ParamEntry, treeOf } from '../params/paths.ts';
import { resolveParams } from '../params/resolve.ts';
import { type Diagnostic, UsageError } from '../system/errors.ts';
import { loadDocument } from './document.ts';
import { editValue } from './edit-value.ts';
import { filesUnder, type ProjectFile, readProjectFile } from './file-set.ts';
import { readRadpTemplate } from './import/radp-template.ts';
import { OWN_FOLDER, VAGRANTFILE } from './layout.ts';
import { type Answer, type Given, gatherAnswers, templateQuestions } from './questions.ts';
import { SCHEMA_FILE } from './release.ts';
import { type Template, type TemplateFormat, templateFormatOf } from './templates.ts';

type Rendered = { readonly files: readonly ProjectFile[]; readonly warnings: readonly Diagnostic[] };

// A template may be an existing project, whose machines and passwords must not come along.
const NEVER_COPIED = new Set(['.git', '.vagrant', OWN_FOLDER, PARAMS_FILE, VAGRANTFILE, 'config-templates']);

/** The user's files of a new project, the main file first. `dir` is where the project will be. */
export async function renderTemplate(
  template: Template,
  format: TemplateFormat,
  given: Given,
  dir: string,
): Promise<Rendered> {
  const source = template.mainFiles[format] ?? '';
  const file = join(template.dir, source);
  const { root, files: read } = await loadDocument({ dir: template.dir, file });
  const { answers, warnings } = await gatherAnswers(root, await templateQuestions(template, format), given, dir);
  const layers = read.filter((path) => existsSync(path)).map((path) => relative(template.dir, path));
  const paths = template.kind === 'file' ? layers.filter(isInside) : filesInFormat(template, format);
  const copy = (path: string): ProjectFile & { content: Buffer } => readProjectFile(join(template.dir, path), path);
  const { text, unplaced } = withAnswers(decodeText(copy(source).content), format, answers, { root, file });
  const others = paths.filter((path) => path !== source).map(copy);
  const isLayer = (path: string): boolean => layers.includes(path) || /^vagrant-[^/]+\.(ya?ml|toml)$/i.test(path);
  const files = [
    withSchemaLine({ path: `vagrant.${format}`, mode: 0o644 }, text),
    ...others.map((other) => (isLayer(other.path) ? withSchemaLine(other, decodeText(other.content)) : other)),
    ...(unplaced.length > 0 ? [privateParams(unplaced, root)] : []),
  ];
  // What is wrong in the template's own files is reported for the project's copies.
  return { files, warnings: warnings.filter((warning) => !read.includes(warning.source?.file ?? '')) };
}

// Of `x.yaml` and `x.toml`, which say the same, only the one in the chosen format is copied.
function filesInFormat({ dir }: Template, format: TemplateFormat): string[] {
  const paths = filesUnder(dir, '', (name) => NEVER_COPIED.has(name));
  const stemOf = (path: string): string => path.replace(/\.\w+$/, '');
  const chosen = new Set(paths.filter((path) => templateFormatOf(path) === format).map(stemOf));
  return paths.filter((path) => (templateFormatOf(path) ?? format) === format || !chosen.has(stemOf(path)));
}

function withAnswers(
  original: string,
  format: TemplateFormat,
  answers: readonly Answer[],
  { root, file }: { root: MapNode; file: string },
) {
  let text = original;
  const unplaced: ParamEntry[] = [];
  for (const { entry, keys, isPrivate } of answers) {
    const old = nodeAt(root, ...keys);
    if (!isPrivate && old && fingerprint(old) === fingerprint(entry[1])) continue;
    // A value in an included file would override one in the main file.
    const holder = old ?? nodeAt(root, ...keys.slice(0, Math.max(2, keys.indexOf('default'))));
    const isHere = !isPrivate && (holder?.source.file ?? file) === file;
    const edited = isHere ? editValue(text, format, keys, toPlain(entry[1])) : undefined;
    if (edited === undefined) unplaced.push(entry);
    text = edited ?? text;
  }
  return { text, unplaced };
}

function privateParams(entries: readonly ParamEntry[], { source }: MapNode): ProjectFile {
  const heading = '# Parameters for this copy of the project. Git ignores this file.\n';
  return { path: PARAMS_FILE, content: heading + toYaml(toPlain(treeOf(entries, source))), mode: 0o600 };
}

/** Points a file at the JSON Schema, in the line that yaml-language-server or Taplo reads. */
export function withSchemaLine({ path, mode }: Omit<ProjectFile, 'content'>, text: string): ProjectFile {
  const format = templateFormatOf(path);
  if (!format || /^#(:schema|\s*yaml-language-server:)/m.test(text)) return { path, mode, content: text };
  const schema = ('../'.repeat(path.split('/').length - 1) || './') + SCHEMA_FILE;
  const line = format === 'toml' ? `#:schema ${schema}` : `# yaml-language-server: $schema=${schema}`;
  return { path, mode, content: `${line}\n${text}` };
}

function isInside(path: string): boolean {
  return !isAbsolute(path) && !path.startsWith('../');
}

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
