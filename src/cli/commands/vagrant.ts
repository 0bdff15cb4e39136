import { createReadStream, existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { standaloneVagrantfile } from '../../bridge/generate.ts';
import { packageMachine } from '../../bridge/package.ts';
import { answerFor, prepareVagrantCall, runVagrantCall } from '../../bridge/vagrant-call.ts';
import { launcher } from '../../engines/vagrant/data.ts';
import { locateProject } from '../../project/locate.ts';
import type { Overrides, ProjectLocation } from '../../project/types.ts';
import { UsageError } from '../../system/errors.ts';
import { removeTree } from '../../system/files.ts';
import { runAttached } from '../../system/programs.ts';
import { withOperation } from '../operation.ts';
import {
  addExamples,
  addSelection,
  globalsOf,
  LazyCommand,
  locationOf,
  overridesOf,
  selectionOf,
  warnIfGiven,
} from '../options.ts';
import { outputFile, print, printWarnings, tell, writeOutput } from '../print.ts';
import { paramAsker } from '../prompt.ts';
import { readProject } from '../read-project.ts';

export function defineVagrant(command: Command): void {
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
      const { config, provider, rest, ...globals } = globalsOf(command);
      // In `vagrant ssh -c COMMAND`, the option is Vagrant's.
      const isSshCommand = given[0] === 'ssh' && config !== undefined && !existsSync(config);
      const words = [...given, ...(isSshCommand ? ['-c', config] : []), ...afterDashes(given, rest)];
      const location = isSshCommand ? locateProject(globals) : locationOf(command);
      const overrides = overridesOf(command);
      const options = { ...selectionOf(command), ...overrides, provider, ask: paramAsker() };
      const call = await withOperation((operation) => prepareVagrantCall(location, words, options, operation));
      if (describe) return writeOutput(undefined, `${JSON.stringify(answerFor(call))}\n`);

      const [node, script] = launcher();
      process.exitCode = call.instead.length > 0 ? 0 : await runVagrantCall(call);
      for (const turn of [...call.instead, ...call.afterwards]) {
        const next = command.parent?.commands.find((each) => each.name() === turn[0]);
        const takesOverrides = next instanceof LazyCommand && next.takes('set');
        const args = [script, ...turn, ...globalWords(location, takesOverrides ? overrides : {})];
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

export function defineGenerate(command: Command): void {
  addExamples(command, {
    generate: 'print it',
    'generate -p workers=3 handout/Vagrantfile': 'write it, with a parameter fixed',
  })
    .argument('[file]', 'where to write it (default: standard output)')
    .option('-f, --force', 'replace the file if it exists')
    .action(async (given: string | undefined, { force }: { force?: boolean }) => {
      const file = outputFile(given, force);
      if (!file) warnIfGiven(command, ['force'], 'without an output file');
      const { plan, location } = await readProject(command);
      if (file && file === location.file) {
        throw new UsageError(`${given} is this lab's own configuration`, { hint: 'Name another file.' });
      }
      const { text, warnings } = standaloneVagrantfile(location.dir, plan, globalsOf(command).provider);
      printWarnings(warnings);
      writeOutput(file, text);
      if (file) tell(`Wrote ${given}. Playbooks, uploads and folders are found from the directory that holds it.`);
    });
}

export function definePackage(command: Command): void {
  addExamples(command, {
    'package db': 'halt db and write db.box; name it in another lab with `box_url`',
    'package db -o ~/class/postgres.box': 'choose the file',
  })
    .argument('<machine>')
    .option('-o, --output <file>', 'the box file, or - for standard output (default: MACHINE.box)')
    .option('-f, --force', 'replace the file if it exists')
    .action(async (machine: string, { output = `${machine}.box`, force }: { output?: string; force?: boolean }) => {
      const file = outputFile(output, force);
      const write = (path: string): Promise<void> =>
        withOperation((operation) => packageMachine(locationOf(command), machine, path, operation));
      if (!file) return streamBox(write);
      if (!existsSync(dirname(file))) throw new UsageError(`${dirname(file)} does not exist`);
      await write(file);
      print(file);
    });
}

// The programs that make a box need a real file.
async function streamBox(write: (path: string) => Promise<void>): Promise<void> {
  if (process.stdout.isTTY)
    throw new UsageError('a box is not written to a terminal', { hint: 'Pipe it, or name a file.' });
  const folder = mkdtempSync(join(tmpdir(), 'ephman-box-'));
  // Also when the reader closes the pipe, which ends the process.
  process.once('exit', () => removeTree(folder));
  await write(join(folder, 'package.box'));
  await pipeline(createReadStream(join(folder, 'package.box')), process.stdout, { end: false });
}
