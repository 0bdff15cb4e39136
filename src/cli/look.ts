import { type Command, Option } from 'commander';
import { Findings } from '../config/findings.ts';
import { type MapNode, toPlain } from '../config/tree.ts';
import { treeToToml } from '../config/write-toml.ts';
import { recallFor } from '../lab/records.ts';
import type { ResolvedProject } from '../project/load.ts';
import { locateProject } from '../project/locate.ts';
import { globalsOf, overridesOf } from './globals.ts';
import { print, printJson, printWarnings } from './print.ts';
import { paramAsker } from './prompt.ts';
import type { CommandLine } from './verb.ts';

export type FormatOptions = { readonly format?: 'yaml' | 'toml' | 'json' };

/** Loads the project for a verb that changes nothing, and prints its warnings. */
export async function lookAtProject(
  command: Command,
  line: CommandLine,
  { needsFiles = false } = {},
): Promise<ResolvedProject> {
  const location = locateProject(globalsOf(command));
  const { loadProject } = await import('../project/load.ts');
  const options = {
    ...overridesOf(command, line),
    recall: recallFor(location),
    ask: paramAsker(),
    isLooking: true,
    needsFiles,
  };
  const project = await loadProject(location, options);
  printWarnings(project.warnings);
  return project;
}

export function addFormatOptions(command: Command): Command {
  return command
    .addOption(new Option('--format <format>', 'the format to print').choices(['yaml', 'toml', 'json']))
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }));
}

export async function printTree(tree: MapNode, format: FormatOptions['format']): Promise<void> {
  if (format === 'json') return printJson(toPlain(tree));
  if (format !== 'toml') return print((await import('../config/write-yaml.ts')).treeToYaml(tree));
  const findings = new Findings();
  print(treeToToml(tree, findings));
  printWarnings(findings.warnings);
}
