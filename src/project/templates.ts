import { statSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { readText } from '../config/read/file.ts';
import { packagePath, resolveUserPath, settingsDirectory } from '../system/directories.ts';
import { UsageError } from '../system/errors.ts';
import { listDirectory, unlessMissing } from '../system/files.ts';
import { suggestionHint } from '../system/matching.ts';
import { radpTemplatesDirectory, readRadpTemplate } from './import/radp-template.ts';
import { mainFilesIn } from './layout.ts';

export type TemplateFormat = 'yaml' | 'toml';

export type Template = {
  readonly name: string;
  readonly description: string;
  readonly dir: string;
  readonly origin: 'shipped' | 'user' | 'path';
  /** `directory`: all its files are copied. `file`: one configuration and what it includes. `radp`: in radp's layout. */
  readonly kind: 'directory' | 'file' | 'radp';
  /** The formats that it is written in, the default first. */
  readonly formats: readonly TemplateFormat[];
  /** Its main file in each format, as a name in `dir`. */
  readonly mainFiles: Readonly<Partial<Record<TemplateFormat, string>>>;
};

export const DEFAULT_TEMPLATE = 'basic-machines';

const FORMATS = ['yaml', 'toml'] as const;

export function userTemplatesDirectory(): string {
  return join(settingsDirectory(), 'templates');
}

/** The default template, then the others by name. The user's shadow shipped ones. */
export async function listTemplates(): Promise<Template[]> {
  return namedTemplates();
}

/** A template by its name, or else by the path of its directory or file. */
export async function findTemplate(nameOrPath: string): Promise<Template> {
  const all = namedTemplates(nameOrPath);
  const path = resolveUserPath('.', nameOrPath);
  const template = all.find(({ name }) => name === nameOrPath) ?? (nameOrPath ? templateAt(path, 'path') : undefined);
  if (template) return template;
  if (nameOrPath.includes('/')) {
    const hint = 'A template is a YAML or TOML file, or a directory that holds vagrant.yaml or vagrant.toml.';
    throw new UsageError(`there is no template at ${path}`, { hint });
  }
  const names = all.map(({ name }) => name);
  throw new UsageError(`unknown template "${nameOrPath}"`, { hint: suggestionHint(nameOrPath, names) });
}

/** The format that was asked for, which the template must have, or else its first. */
export function chooseFormat({ name, formats }: Template, format = formats[0] ?? 'yaml'): TemplateFormat {
  if (formats.includes(format)) return format;
  throw new UsageError(`the template ${name} is not written in ${format.toUpperCase()}`, {
    hint: "Leave --format out. `ephman convert` turns a project's file into the other format.",
  });
}

export function templateFormatOf(file: string): TemplateFormat | undefined {
  if (/\.ya?ml$/i.test(file)) return 'yaml';
  return /\.toml$/i.test(file) ? 'toml' : undefined;
}

function namedTemplates(wanted?: string): Template[] {
  const found = [
    ...templatesIn(packagePath('config-templates'), 'shipped', wanted),
    ...templatesIn(radpTemplatesDirectory(), 'user', wanted),
    ...templatesIn(userTemplatesDirectory(), 'user', wanted),
  ];
  const rank = ({ name }: Template): string => (name === DEFAULT_TEMPLATE ? '' : name);
  return [...new Map(found.map((each) => [each.name, each])).values()].sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

// One broken template must not hide the others. Its mistake is reported when it is asked for.
function templatesIn(folder: string, origin: Template['origin'], wanted?: string): Template[] {
  const names = listDirectory(folder).filter((name) => !name.startsWith('.'));
  return names.flatMap((name) => {
    try {
      return templateAt(join(folder, name), origin) ?? [];
    } catch (error) {
      if (wanted !== undefined && [name, basename(name, extname(name))].includes(wanted)) throw error;
      return [];
    }
  });
}

function templateAt(path: string, origin: Template['origin']): Template | undefined {
  const stats = unlessMissing(() => statSync(path));
  if (!stats) return undefined;
  const isFile = !stats.isDirectory();
  const dir = isFile ? dirname(path) : path;
  const names = isFile ? [basename(path)] : mainFilesIn(dir);
  const mainFiles = Object.fromEntries(
    FORMATS.map((format) => [format, names.find((name) => templateFormatOf(name) === format)] as const),
  );
  const formats = FORMATS.filter((format) => mainFiles[format]);
  const first = formats[0] && mainFiles[formats[0]];
  const name = basename(path, isFile ? extname(path) : '');
  if (first) {
    const kind = isFile ? 'file' : 'directory';
    return { name, description: descriptionOf(join(dir, first)), dir, origin, kind, formats, mainFiles };
  }
  const radp = isFile ? undefined : readRadpTemplate(dir);
  return radp && { name, description: radp.description, dir, origin, kind: 'radp', formats: ['yaml'], mainFiles: {} };
}

// The first line of the opening comment, an editor's directive aside.
function descriptionOf(file: string): string {
  const lines = (readText(file) ?? '').split('\n', 10).map((line) => line.trim());
  const first = lines.find((line) => !/^(#*|---|#:schema.*|#\s*yaml-language-server.*)$/.test(line));
  return first?.startsWith('#') ? first.replace(/^#+\s*/, '') : '';
}
