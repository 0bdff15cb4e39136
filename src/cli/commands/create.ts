import { type Command, Option } from 'commander';
import { maskReferences } from '../../config/secrets.ts';
import { hasMachines } from '../../lab/find.ts';
import { checkPlace, createProject, draftProject, type ProjectDraft } from '../../project/init.ts';
import { checkNewName } from '../../project/layout.ts';
import { locateProject } from '../../project/locate.ts';
import { mainDirectory } from '../../project/settings.ts';
import { DEFAULT_TEMPLATE, findTemplate, type TemplateFormat } from '../../project/templates.ts';
import { UsageError } from '../../system/errors.ts';
import { shellQuote } from '../../system/programs.ts';
import { withOperation } from '../operation.ts';
import { addExamples, ENGINE, globalsOf, overridesOf, warnIfGiven } from '../options.ts';
import { print, printWarnings, tell } from '../print.ts';
import { isInteractive, paramAsker } from '../prompt.ts';
import { imageWarnings } from '../read-project.ts';
import { importExported, isExport } from './clone.ts';

type InitFlags = { template?: string; format?: TemplateFormat; force?: boolean; dryRun?: boolean };

type ImportFlags = { force?: boolean; dryRun?: boolean; trust?: boolean };

const MOST_SHOWN = 10;

export function defineInit(command: Command): void {
  addExamples(command, {
    init: 'answer a few questions',
    'init demo': `a project from the ${DEFAULT_TEMPLATE} template`,
    'init class -t pg-repli -p standbys=3': 'a PostgreSQL primary with three standbys',
    'init demo -t ./my-lab --format toml': 'from a template of your own',
  })
    .argument('[name]', 'its folder in the main directory; the same as -n')
    .option('-t, --template <name>', `a template's name or path (default: ${DEFAULT_TEMPLATE})`)
    .addOption(new Option('--format <format>', 'of the configuration files').choices(['yaml', 'toml']))
    .option('-f, --force', 'replace an existing project, keeping it as a backup')
    .option('--dry-run', 'show what would be created, and create nothing')
    .action(async (given: string | undefined, options: InitFlags) => {
      const { name = given } = globalsOf(command);
      if (given !== undefined && given !== name) {
        throw new UsageError(`init was given two names, "${given}" and "${name}"`, { hint: 'Leave one out.' });
      }
      if (name !== undefined) return init(command, name, options);
      if (isInteractive() && !options.dryRun) return (await import('../screen.ts')).openWizard(command);
      throw new UsageError('init needs a name', { hint: 'Write `ephman init NAME`, or run it alone on a terminal.' });
    });
}

async function init(command: Command, name: string, options: InitFlags): Promise<void> {
  warnIfGiven(command, ['env', ...ENGINE], 'with a name');
  const { params = [], paramsFiles, set = [] } = overridesOf(command);
  const mainDir = mainDirectory(globalsOf(command).dir);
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
  const given = { params: [...set, ...params], paramsFiles, ask: paramAsker() };
  const draft = await draftProject({ mainDir, name, template, format: options.format, ...given });
  printWarnings([...draft.warnings, ...(await imageWarnings(draft.plan.machines, draft.dir))]);
  if (options.dryRun) return print(`Would create ${describeDraft(draft)}`);
  const { backup } = await withOperation((operation) => createProject(draft, operation, replacing));
  print(`Created ${describeDraft(draft)}`);
  if (backup) print(`The old directory is now ${backup}`);
  tell(`\nNext: cd ${shellQuote(draft.dir)} && ephman up`);
}

export function defineImport(command: Command): void {
  addExamples(command, {
    'import class.ephman -n class': 'a lab that `export` wrote, with its machines',
    'import ~/labs/shop/Vagrantfile -n shop': 'the machines that a Vagrantfile makes',
    'import ~/labs/gluster -n gluster': 'an Oh-My-Vagrant or radp directory',
    'import ./config -e qa -n shop-qa': "one of a radp lab's environments",
    'import cluster.yaml -n shop --dry-run': 'see the translation of a vagrant-compose file',
  })
    .argument('[path]', "the lab's file or directory (default: the lab that you are in)")
    .option('-f, --force', 'replace an existing project, keeping it as a backup')
    .option('--dry-run', 'print the new vagrant.yaml, or what an export would do on this host; create nothing')
    .option('--trust', 'agree to what an export would do on this host, without being asked')
    .action(async (path: string | undefined, { force, dryRun, trust }: ImportFlags) => {
      if (path !== undefined && isExport(path)) return importExported(command, path, { dryRun, trust });
      warnIfGiven(command, ['trust'], "with another tool's lab");
      const { name: given, config, dir, env, set, param, paramsFile, dialectFlags } = globalsOf(command);
      if (path !== undefined) warnIfGiven(command, ['config'], 'with a path');
      if (dryRun) warnIfGiven(command, ['force', 'dir'], 'with --dry-run');
      if (param || paramsFile) {
        throw new UsageError('import does not save parameters', { hint: 'Pass them to `up`, or use --set here.' });
      }
      const from = locateProject({ config: path ?? config, env });
      const name = given ?? from.name;
      const mainDir = mainDirectory(dir);
      const { draftImport } = await import('../../project/import.ts');
      const draft = await draftImport({ from, mainDir, name, set, dialectFlags });
      printWarnings(draft.warnings);
      if (dryRun) return print(String(draft.files[0]?.content));
      if (`${from.dir}/`.startsWith(`${draft.dir}/`)) {
        throw new UsageError(`the new project would replace the lab itself, in ${draft.dir}`, {
          hint: 'Choose another name with -n.',
        });
      }
      const replacing = force ? { hasMachines } : undefined;
      const { backup } = await withOperation((operation) => createProject(draft, operation, replacing));
      print(`Imported the ${draft.dialect} lab as ${describeDraft(draft)}`);
      if (backup) print(`The old directory is now ${backup}`);
      for (const note of draft.notes) tell(note);
      tell(`\nNext: cd ${shellQuote(draft.dir)} && ephman up`);
    });
}

/** A new project's directory, and under it its files and machines. */
function describeDraft({ dir, files, installed, plan }: ProjectDraft): string {
  return [
    dir,
    `  your files:  ${shortList(files.map(({ path }) => path))}`,
    `  ephman's:    ${shortList(installed)}`,
    `  machines:    ${shortList(plan.machines.map(({ name }) => name))}`,
    `  image:       ${shortList([...new Set(plan.machines.map(({ box, boxUrl }) => maskReferences(box ?? boxUrl ?? '')))])}`,
  ].join('\n');
}

function shortList(items: readonly string[]): string {
  if (items.length <= MOST_SHOWN + 1) return items.join(', ') || 'none';
  return `${items.slice(0, MOST_SHOWN).join(', ')} and ${items.length - MOST_SHOWN} more`;
}
