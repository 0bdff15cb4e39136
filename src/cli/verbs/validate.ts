import type { Command } from 'commander';
import { ConfigError } from '../../system/errors.ts';
import { countOf } from '../../system/units.ts';
import { lookAtProject } from '../look.ts';
import { print, printJson } from '../print.ts';
import { addExamples, type CommandLine } from '../verb.ts';

export function define(command: Command, line: CommandLine): void {
  addExamples(command, {
    validate: 'report every fault, and exit 2 if there is one',
    'validate -e staging --json': 'check an environment, for a script',
  })
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      try {
        const { plan, warnings } = await lookAtProject(command, line, { needsFiles: true });
        const counts = [
          countOf(plan.machines.length, 'machine'),
          warnings.length > 0 && countOf(warnings.length, 'warning'),
        ];
        if (json) printJson({ valid: true, errors: [], warnings });
        else print(`The configuration is valid: ${counts.filter(Boolean).join(', ')}.`);
      } catch (error) {
        if (json && error instanceof ConfigError)
          printJson({ valid: false, errors: error.faults, warnings: error.warnings });
        throw error;
      }
    });
}
