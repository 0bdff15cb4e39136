import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { hasOwnVagrantfile } from '../../project/layout.ts';
import { listProjects } from '../../project/list.ts';
import { findProject } from '../../project/locate.ts';
import { readRelease } from '../../project/release.ts';
import { mainDirectory } from '../../project/settings.ts';
import { type UpgradeOptions, type UpgradeReport, upgradeProject } from '../../project/upgrade.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError, UsageError } from '../../system/errors.ts';
import { countOf } from '../../system/units.ts';
import { withOperation } from '../operation.ts';
import { addExamples, globalsOf, warnOfOutranked } from '../options.ts';
import { print, printWarnings, tell } from '../print.ts';

type UpgradeFlags = { all?: boolean; force?: boolean; dryRun?: boolean };

export function defineUpgrade(command: Command): void {
  addExamples(command, {
    'upgrade -n demo': 'one project',
    'upgrade -A --dry-run': 'show what would change in every project',
    'upgrade -n demo -f': 'also bring back a shipped file that was deleted',
  })
    .option('-A, --all', 'every project in the main directory')
    .option('-f, --force', 'also projects that are at this version; your changes still stay')
    .option('--dry-run', 'show what would change, and change nothing')
    // radp's name for it.
    .addOption(new Option('--check').hideHelp().implies({ dryRun: true }))
    .action(async ({ all, force, dryRun }: UpgradeFlags) => {
      const globals = globalsOf(command);
      const hint = 'Pass -n NAME for one project, or -A for all.';
      if (all && (globals.name ?? globals.config) !== undefined) {
        throw new UsageError(`-A cannot go with ${globals.name === undefined ? '-c' : '-n'}`, { hint });
      }
      const options = { force, isDryRun: dryRun };
      if (all) return withOperation(({ signal }) => upgradeAll(mainDirectory(globals.dir), options, signal));
      warnOfOutranked(command);
      const project = findProject(globals);
      if (!project) throw new UsageError('upgrade needs a project', { hint });
      show(project.name, await withOperation(() => upgradeProject(project.dir, options)), options);
    });
}

async function upgradeAll(mainDir: string, options: UpgradeOptions, signal: AbortSignal): Promise<void> {
  const projects = listProjects(mainDir);
  if (projects.length === 0) return tell(`No projects in ${mainDir}.`);
  const release = await readRelease();
  const failed: string[] = [];
  for (const { name, path, version, problem } of projects) {
    await nextTurn(undefined, { signal });
    try {
      if (version === null && !problem && !hasOwnVagrantfile(path))
        print(`${name}: skipped, as ephman did not make it`);
      else show(name, await upgradeProject(path, { ...options, release }), options);
    } catch (error) {
      tell(`${name}: ${formatError(error)}`);
      failed.push(name);
    }
  }
  if (failed.length === 0) return;
  throw new EphmanError(`${countOf(failed.length, 'project')} could not be upgraded: ${failed.join(', ')}`);
}

function show(name: string, report: UpgradeReport, { isDryRun }: UpgradeOptions): void {
  const { added, replaced, removed, backup } = report;
  const changed = Object.entries({ add: added, replace: replaced, remove: removed });
  const lines = [
    `${name}: ${headline(report, isDryRun)}`,
    ...(isDryRun ? changed.flatMap(([verb, paths]) => paths.map((path) => `  would ${verb} ${path}`)) : []),
    ...keptLines(report, isDryRun),
    ...(backup ? [`  what was replaced or removed is in ${backup}`] : []),
  ];
  print(lines.join('\n'));
  printWarnings(report.warnings);
}

function headline({ outcome, from, to, added, replaced, removed }: UpgradeReport, isDryRun?: boolean): string {
  if (outcome === 'newer') return `left at ${from}, which is newer than this ephman (${to}); -f takes it back`;
  const counts = Object.entries({ added, replaced, removed }).filter(([, paths]) => paths.length > 0);
  if (from === to && counts.length === 0) return `up to date (${to})`;
  const summary = counts.map(([what, paths]) => `${paths.length} ${what}`).join(', ') || 'no file changed';
  return `${isDryRun ? 'would be ' : ''}${from === to ? `refreshed at ${to}` : `upgraded from ${from} to ${to}`} (${summary})`;
}

// The dozens of tasks and scripts that stay for one playbook take one line.
function keptLines({ kept }: UpgradeReport, isDryRun?: boolean): string[] {
  const verb = isDryRun ? 'would keep' : 'kept';
  return [...new Set(kept.map(({ reason }) => reason))].flatMap((reason) => {
    const files = kept.filter((file) => file.reason === reason);
    if (files.length > 3 && files.every(({ isEdited, beside }) => !isEdited && !beside)) {
      return [`  ${verb} ${files.length} files that are no longer shipped: ${reason}`];
    }
    return files.map(
      ({ path, beside }) => `  ${verb} ${path}: ${reason}${beside ? `; the new version is ${beside}` : ''}`,
    );
  });
}
