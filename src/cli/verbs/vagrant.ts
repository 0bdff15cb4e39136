import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { launcher } from '../../engines/vagrant/launcher.ts';
import { answerFor, prepareVagrantCall, runVagrantCall } from '../../lab/vagrant/bridge.ts';
import { locateProject } from '../../project/locate.ts';
import type { Overrides, ProjectLocation } from '../../project/types.ts';
import { runAttached } from '../../system/attach.ts';
import { globalsOf, overridesOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { print } from '../print.ts';
import { paramAsker } from '../prompt.ts';
import { addSelection, selectionOf } from '../selection.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    'vagrant -n shop status': "Vagrant's own view of a project, from anywhere",
    'vagrant -C web -G app up': 'only some machines',
    'vagrant -- up --debug': 'words after -- are never taken for options of ephman',
  });
  addSelection(command)
    .usage('[options] <vagrant command> [machines...]')
    .addOption(new Option('--describe', "answer the project's Vagrantfile").hideHelp())
    .allowUnknownOption()
    .action(async (given: string[], { describe }: { describe?: boolean }) => {
      const { config, provider, ...globals } = globalsOf(command);
      // In `vagrant ssh -c COMMAND`, the option is Vagrant's.
      const isSshCommand = given[0] === 'ssh' && config !== undefined && !existsSync(config);
      const words = [...given, ...(isSshCommand ? ['-c', config] : []), ...afterDashes(given, line.rest)];
      const location = locateProject({ ...globals, config: isSshCommand ? undefined : config });
      const overrides = overridesOf(command, line);
      const options = { ...selectionOf(command), ...overrides, provider, ask: paramAsker() };
      const call = await withOperation((operation) => prepareVagrantCall(location, words, options, operation));
      if (describe) return print(JSON.stringify(answerFor(call)));

      const [node, script] = launcher();
      process.exitCode = call.instead.length > 0 ? 0 : await runVagrantCall(call);
      for (const turn of [...call.instead, ...call.afterwards]) {
        const args = [script, ...turn, ...globalWords(location, overrides)];
        if (process.exitCode === 0) process.exitCode = await runAttached({ file: node, args, env: call.lab.secrets });
      }
    });
}

/** In `vagrant ssh db -- ls` the dashes are Vagrant's too. */
function afterDashes(given: readonly string[], rest: readonly string[]): readonly string[] {
  return given[0] === 'ssh' && rest.length > 0 ? ['--', ...rest] : rest;
}

function globalWords({ dir, file, env }: ProjectLocation, overrides: Overrides): string[] {
  const { params = [], paramsFiles = [], set = [], dialectFlags = [] } = overrides;
  return [
    `--config=${file ?? dir}`,
    ...(env ? [`--env=${env}`] : []),
    ...params.map((value) => `--param=${value}`),
    ...paramsFiles.map((value) => `--params-file=${value}`),
    ...set.map((value) => `--set=${value}`),
    ...dialectFlags,
  ];
}
