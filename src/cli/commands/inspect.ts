import { type Command, Option } from 'commander';
import { Findings } from '../../config/findings.ts';
import { formatOf as fileFormatOf } from '../../config/read/file.ts';
import { type MapNode, nodeAt, onlyKeys, replaceAt, toPlain, toTree } from '../../config/tree.ts';
import { treeToToml } from '../../config/write.ts';
import { ENGINE_CHOICES } from '../../engines/engines.ts';
import { recordedContext } from '../../lab/find.ts';
import { selectMachines } from '../../lab/select.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { planView } from '../../plan/view.ts';
import { formatSource } from '../../system/error-text.ts';
import { ConfigError, UsageError } from '../../system/errors.ts';
import { maskUrlPasswords } from '../../system/mask.ts';
import { countOf, formatBytes, MB } from '../../system/units.ts';
import { addExamples, addSelection, selectionOf, warnIfGiven } from '../options.ts';
import { formatTable, outputFile, print, printJson, printWarnings, tell, writeOutput } from '../print.ts';
import { imageWarnings, readProject } from '../read-project.ts';
import { formatSummary, matchesFilter, type SummaryParts } from '../summary.ts';

type Format = 'yaml' | 'toml' | 'json';
type DocumentFlags = { readonly format?: Format; readonly output?: string; readonly force?: boolean };

export function defineConfig(command: Command): void {
  addExamples(addDocumentFlags(addSelection(command)), {
    config: 'each machine with its defaults and expressions worked out',
    'config db -e staging --format toml': 'one machine, with an overlay, as TOML',
  })
    .option('-o, --output <file>', 'write this file in place of printing')
    .option('--force', 'replace the output file if it exists')
    // radp's dump-config prints JSON, replaces its output, and takes a guest's id or a part of a machine's name.
    .addOption(new Option('--dump').hideHelp().implies({ force: true }))
    .action(async (filters: string[], { dump, output, force }: DocumentFlags & { dump?: boolean }) => {
      const format = formatOf(command) ?? fileFormatOf(output ?? '') ?? (dump ? 'json' : 'yaml');
      const file = outputFile(output, force);
      if (!file) warnIfGiven(command, ['force'], 'without an output file');
      const { plan, configuration } = await readProject(command);
      const names = selectMachines(plan.machines, { ...selectionOf(command), ...(dump && { machines: [] }) })
        .filter((machine) => !dump || filters.length === 0 || filters.some((filter) => matchesFilter(machine, filter)))
        .map(({ name }) => name);
      const machines = onlyKeys(nodeAt(configuration, 'machines') as MapNode, names);
      const text = await formatTree(replaceAt(configuration, ['machines'], machines), format);
      writeOutput(file, maskUrlPasswords(text));
      if (file) tell(`Wrote ${output}.`);
    });
}

export function definePlan(command: Command): void {
  addExamples(addDocumentFlags(addSelection(command)), {
    plan: 'a table of the machines, in boot order',
    'plan -p workers=5 --json': 'every detail, with a parameter changed',
  }).action(async () => {
    const format = formatOf(command);
    const { plan: whole } = await readProject(command);
    const plan = { ...whole, machines: selectMachines(whole.machines, selectionOf(command)) };
    if (format === 'json') printJson(planView(plan));
    else if (format) print(await formatTree(toTree(planView(plan), { file: 'plan' }), format));
    else print(await machineTable(plan.machines));
  });
}

function addDocumentFlags(command: Command): Command {
  return command
    .addOption(new Option('-f, --format <format>', 'the format to print').choices(['yaml', 'toml', 'json']))
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }));
}

function formatOf(command: Command): Format | undefined {
  const { format } = command.opts<DocumentFlags>();
  if (format !== 'json') warnIfGiven(command, ['json'], `with --format ${format}`);
  return format;
}

async function formatTree(tree: MapNode, format: Format): Promise<string> {
  if (format === 'json') return `${JSON.stringify(toPlain(tree), undefined, 2)}\n`;
  if (format === 'yaml') return (await import('../../config/write.ts')).treeToYaml(tree);
  const findings = new Findings();
  const text = treeToToml(tree, findings);
  printWarnings(findings.warnings);
  return text;
}

async function machineTable(machines: readonly MachinePlan[]): Promise<string> {
  const rows = machines.map(({ name, box, boxUrl, memory, cpus, ips, ports, groups, steps }) => [
    name,
    box ?? boxUrl ?? '',
    formatBytes(memory * MB),
    String(cpus),
    ips.join(','),
    ports.map(({ host, guest, protocol }) => `${host}:${guest}${protocol === 'udp' ? '/udp' : ''}`).join(','),
    groups.join(','),
    steps.map((step) => step.name).join(', '),
  ]);
  const table = await formatTable(['MACHINE', 'BOX', 'MEMORY', 'CPUS', 'ADDRESSES', 'PORTS', 'GROUPS', 'STEPS'], rows);
  const memory = machines.reduce((total, machine) => total + machine.memory, 0);
  return `${table}\n\n${countOf(machines.length, 'machine')}, ${formatBytes(memory * MB)} of memory`.trim();
}

export function defineValidate(command: Command): void {
  addExamples(command, {
    validate: 'report every mistake, and exit 2 if there is one',
    'validate -e staging --strict --json': 'check an environment for a script, and fail on a warning too',
  })
    .option('--strict', 'fail on warnings too')
    .option('--json', 'print JSON')
    .action(async ({ strict, json }: { strict?: boolean; json?: boolean }) => {
      const project = await readProject(command, { needsFiles: true }).catch((error: unknown) => {
        if (json && error instanceof ConfigError)
          printJson({ valid: false, errors: error.faults, warnings: error.warnings });
        throw error;
      });
      const { machines } = project.plan;
      const ofImages = await imageWarnings(machines, project.location.dir);
      printWarnings(ofImages);
      const warnings = [...project.warnings, ...ofImages];
      const valid = !strict || warnings.length === 0;
      const count = countOf(warnings.length, 'warning');
      if (json) printJson({ valid, errors: [], warnings });
      if (!valid) throw new UsageError(`the configuration has ${count}, and --strict allows none`);
      if (json) return;
      print(
        `The configuration is valid: ${countOf(machines.length, 'machine')}${warnings.length ? `, ${count}` : ''}.`,
      );
    });
}

type InfoFlags = SummaryParts & { json?: boolean };

export function defineInfo(command: Command): void {
  addExamples(addSelection(command), {
    info: 'every cluster and machine, with its steps, folders and triggers',
    'info -C shop --steps': "only one cluster's steps",
  })
    .option('--steps', "show each machine's steps")
    .option('--folders', "show each machine's synced folders")
    .option('--triggers', "show each machine's triggers")
    .option('--json', 'print JSON')
    .action(async (_, { json, steps, folders, triggers }: InfoFlags) => {
      if (json) warnIfGiven(command, ['steps', 'folders', 'triggers'], 'with --json');
      const { plan, files, location } = await readProject(command);
      const { name, dir } = location;
      const [file = dir] = files;
      const machines = selectMachines(plan.machines, selectionOf(command));
      const clusters = [...new Set(machines.flatMap(({ cluster }) => cluster ?? []))];
      const chosen = planView({ ...plan, machines }).machines;
      if (json) return printJson({ project: name, path: dir, file, env: plan.env, clusters, machines: chosen });
      const facts = {
        project: name,
        file: formatSource({ file }),
        environment: plan.env,
        plugins: plan.plugins.map((plugin) => plugin.name).join(', '),
      };
      const heading = Object.entries(facts).flatMap(([label, value]) => (value ? `${label.padEnd(13)}${value}` : []));
      const parts =
        steps || folders || triggers ? { steps, folders, triggers } : { steps: true, folders: true, triggers: true };
      print(`${heading.join('\n')}\n\n${await formatSummary({ machines }, parts)}`);
    });
}

export function defineInventory(command: Command): void {
  addExamples(command, {
    'inventory > hosts.yaml': 'for `ansible -i hosts.yaml all -m ping`',
    'inventory --json': 'the same, as JSON',
  })
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { plan, location } = await readProject(command);
      const { buildInventory, withRecordedFacts } = await import('../../provision/ansible/inventory.ts');
      const { toYaml } = await import('../../config/write.ts');
      const recorded = await recordedContext(location);
      const inventory = buildInventory(recorded ? withRecordedFacts(plan, recorded.plan) : plan, recorded?.sshConfig);
      writeOutput(undefined, json ? `${JSON.stringify(inventory, undefined, 2)}\n` : toYaml(inventory));
      if (!recorded) tell('The lab has no machines yet: after `ephman up`, the inventory also says how to reach them.');
    });
}

export function defineSchema(command: Command): void {
  addExamples(command, { 'schema > schema.json': 'a file for an editor to complete and check keys with' })
    .option('--json', 'print JSON, as it does anyway')
    .action(async () => {
      const { configurationJsonSchema } = await import('../../plan/schema/json-schema.ts');
      printJson(configurationJsonSchema(ENGINE_CHOICES));
    });
}
