import type { Command } from 'commander';
import { printJson } from '../print.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, { 'schema > schema.json': 'a file for an editor to complete and check keys with' })
    .option('--json', 'print JSON, as it does anyway')
    .action(async () => {
      const { configurationJsonSchema } = await import('../../plan/schema/json-schema.ts');
      printJson(configurationJsonSchema());
    });
}
