import { type Command, Option } from 'commander';
import { checkImage } from '../../images/resolve.ts';
import { hasMachines } from '../../lab/records.ts';
import { checkPlace, createProject, draftProject, type ProjectDraft } from '../../project/init.ts';
import { checkNewName } from '../../project/names.ts';
import { mainDirectory } from '../../project/settings.ts';
import { DEFAULT_TEMPLATE, findTemplate, type TemplateFormat } from '../../project/templates.ts';
import { type Fault, UsageError } from '../../system/errors.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { describeDraft } from '../draft.ts';
import { globalsOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { print, printWarnings, tell } from '../print.ts';
import { isInteractive, paramAsker } from '../prompt.ts';
import { addExamples, type CommandLine } from '../verb.ts';

type Options = { template?: string; format?: TemplateFormat; force?: boolean; dryRun?: boolean };

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    init: 'answer a few questions',
    'init -n demo': `a project from the ${DEFAULT_TEMPLATE} template`,
    'init -n class -t pg-repli -p standbys=3': 'a PostgreSQL primary with three standbys',
    'init -n demo -t ./my-lab --format toml': 'from a template of your own',
  })
    .option('-t, --template <name>', `a template's name or path (default: ${DEFAULT_TEMPLATE})`)
    .addOption(new Option('--format <format>', 'of the configuration files').choices(['yaml', 'toml']))
    .option('-f, --force', 'replace an existing project, keeping it as a backup')
    .option('--dry-run', 'show what would be created, and create nothing')
    .action(async (options: Options) => {
      const { name } = globalsOf(command);
      if (name !== undefined) return init(command, name, options);
      if (isInteractive() && !options.dryRun) return (await import('../screen.ts')).openWizard(command, line);
      throw new UsageError('init needs a name', { hint: 'Pass -n NAME, or run `ephman init` alone on a terminal.' });
    });
}

async function init(command: Command, name: string, options: Options): Promise<void> {
  const { dir, param = [], paramsFile, set = [] } = globalsOf(command);
  const mainDir = mainDirectory(dir);
  const replacing = options.force ? { hasMachines } : undefined;
  checkNewName(name);
  checkPlace(name, mainDir, replacing);
  const template = await findTemplate(options.template ?? DEFAULT_TEMPLATE);
  // radp's own init takes a template's variables with --set.
  if (set.length > 0 && template.kind !== 'radp') {
    throw new UsageError('init does not save --set', {
      hint: "Use -p for the template's parameters, and edit the rest.",
    });
  }
  const given = { params: [...set, ...param], paramsFiles: paramsFile, ask: paramAsker() };
  const draft = await draftProject({ mainDir, name, template, format: options.format, ...given });
  printWarnings([...draft.warnings, ...imageWarnings(draft)]);
  if (options.dryRun) return print(`Would create ${describeDraft(draft)}`);
  const { backup } = await withOperation((operation) => createProject(draft, operation, replacing));
  print(`Created ${describeDraft(draft)}`);
  if (backup) print(`The old directory is now ${backup}`);
  tell(`\nNext: cd ${shellQuote(draft.dir)} && ephman up`);
}

// Only a warning, as the image may be added before the first `up`.
function imageWarnings({ dir, plan }: ProjectDraft): Fault[] {
  const requests = new Map(plan.machines.map((machine) => [`${machine.box} ${machine.boxUrl}`, machine]));
  return [...requests.values()].flatMap((request) =>
    request.boxUrl ? [] : (checkImage(request, { projectDir: dir }) ?? []),
  );
}
