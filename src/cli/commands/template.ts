import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { readText } from '../../config/read/file.ts';
import { type TemplateQuestion, templateQuestions } from '../../project/questions.ts';
import {
  chooseFormat,
  findTemplate,
  listTemplates,
  type Template,
  type TemplateFormat,
} from '../../project/templates.ts';
import { UsageError } from '../../system/errors.ts';
import { addExamples } from '../options.ts';
import { formatTable, print, printJson } from '../print.ts';

export function defineTemplate(command: Command): void {
  addExamples(command, {
    'template list': 'the shipped templates and your own',
    'template show pg-repli': 'its parameters and its main file',
  });
  addExamples(command.command('list', { isDefault: true }), { 'template list': 'the shipped templates and your own' })
    .description('list the templates')
    .option('--json', 'print JSON')
    .allowExcessArguments()
    .action(async ({ json }: { json?: boolean }, { args: [stray] }: Command) => {
      if (stray !== undefined) {
        throw new UsageError(`unknown command "${stray}"`, { hint: 'Write `template list` or `template show NAME`.' });
      }
      const templates = await listTemplates();
      if (json) return printJson(templates.map(summaryOf));
      const rows = templates.map(({ name, origin, description }) => [
        name,
        origin === 'user' ? 'yours' : '',
        description,
      ]);
      print(await formatTable(['TEMPLATE', 'FROM', 'DESCRIPTION'], rows));
    });
  addExamples(command.command('show'), { 'template show pg --format toml': 'its parameters and its TOML file' })
    .description("show a template's parameters and its main file")
    .argument('<template>', 'a name or a path')
    .addOption(new Option('--format <format>', 'of the file to show').choices(['yaml', 'toml']))
    .option('--json', 'print JSON')
    .action(show);
}

async function show(nameOrPath: string, options: { format?: TemplateFormat; json?: boolean }): Promise<void> {
  const template = await findTemplate(nameOrPath);
  const format = chooseFormat(template, options.format);
  const params = await templateQuestions(template, format);
  const file = join(template.dir, template.mainFiles[format] ?? 'template.yaml');
  const text = readText(file) ?? '';
  if (options.json) return printJson({ ...summaryOf(template), params, file, text });
  const rows = params.map((question) => [question.path, defaultOf(question), meaningOf(question)]);
  const table = rows.length > 0 ? [await formatTable(['PARAMETER', 'DEFAULT', 'MEANING'], rows)] : [];
  print([[template.name, template.description].filter(Boolean).join(': '), ...table, `${file}:`, text].join('\n\n'));
}

function summaryOf({ name, description, origin, dir, formats }: Template) {
  return { name, description, origin, path: dir, formats };
}

function defaultOf({ default: value, secret, isGenerated }: TemplateQuestion): string {
  if (secret || isGenerated) return secret ? '(secret)' : '(generated)';
  if (value === undefined) return '(none)';
  return typeof value === 'string' && /^\S.*$/.test(value) ? value : JSON.stringify(value);
}

function meaningOf({ path, prompt, choices }: TemplateQuestion): string {
  return [prompt === path ? '' : prompt, choices ? `(${choices.join(', ')})` : ''].filter(Boolean).join(' ');
}
