import type { Command } from 'commander';
import { recallFor } from '../../lab/records.ts';
import { runTests } from '../../lab/tests.ts';
import { loadProject } from '../../project/load.ts';
import { locateProject } from '../../project/locate.ts';
import { UsageError } from '../../system/errors.ts';
import { countOf } from '../../system/units.ts';
import { globalsOf, overridesOf } from '../globals.ts';
import { withOperation } from '../operation.ts';
import { print, printWarnings } from '../print.ts';
import { paramAsker } from '../prompt.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    test: 'run the commands under `tests:` on the host, until one fails',
    'up && ephman test': 'start the machines first, unless a test does',
  }).action(async () => {
    const location = locateProject(globalsOf(command));
    const overrides = overridesOf(command, line);
    const project = await loadProject(location, { ...overrides, recall: recallFor(location), ask: paramAsker() });
    printWarnings(project.warnings);
    if (project.plan.tests.length === 0) {
      throw new UsageError(`${location.name} has no tests`, {
        hint: 'List host commands under `tests:` (in omv.yaml, `:tests:`), such as `ephman ssh db -- pg_isready`.',
      });
    }
    await withOperation((operation) => runTests(location, project, overrides, operation));
    print(`${countOf(project.plan.tests.length, 'test')} passed.`);
  });
}
