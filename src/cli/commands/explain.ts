import { type Command, Option } from 'commander';
import { oneLine } from '../../config/rows.ts';
import { formatKeyPath, type MapNode, mapNode, toPlain, toTree } from '../../config/tree.ts';
import { recallFor } from '../../lab/find.ts';
import { formatParams, maskedTree, PARAMS_FORMATS, type ParamsFormat } from '../../params/environment.ts';
import { leavesOf } from '../../params/paths.ts';
import { type ResolvedParams, resolveParams } from '../../params/resolve.ts';
import { loadDocument } from '../../project/document.ts';
import { type Explanation, explainKey } from '../../project/explain.ts';
import { mainFilesIn } from '../../project/layout.ts';
import { findProject } from '../../project/locate.ts';
import { formatSource } from '../../system/error-text.ts';
import { UsageError } from '../../system/errors.ts';
import { addExamples, globalsOf, overridesOf, warnIfGiven } from '../options.ts';
import { formatTable, print, printJson, printWarnings, tell } from '../print.ts';
import { pipedProject, readProject } from '../read-project.ts';

type Layer = keyof typeof LAYERS;
type ParamsFlags = Partial<Record<Layer, boolean>> & { format?: ParamsFormat; json?: boolean };

const LAYERS = {
  defaults: "only the configuration's own `params:`",
  system: 'only /etc/.vagrantuser',
  user: 'only ~/.vagrantuser',
  project: "only the project's .vagrantuser",
} as const;

export function defineExplain(command: Command): void {
  addExamples(command, {
    'explain machines.db.memory': 'the value, its file and line, and what it overrode',
    'explain db': 'the same for each key of a machine',
    'explain params.workers': 'which layer a parameter comes from',
  })
    .argument('<key>', 'a dotted path; `machines.` may be left out')
    .option('--json', 'print JSON')
    .action(async (key: string, { json }: { json?: boolean }) => {
      const explanation = explainKey(await readProject(command), key);
      if (json) return printJson(asJson(explanation));
      const { parts, overrode, expression } = explanation;
      const hasOwnStory = parts.length === 0 || overrode.length > 0 || expression;
      print([...(hasOwnStory ? [explanation] : []), ...(expression ? [] : parts)].flatMap(asLines).join('\n'));
    });
}

function asLines({ key, node, overrode, expression, uses }: Explanation): string[] {
  return [
    `${key} = ${oneLine(node)}`,
    `  from ${formatSource(node.source)}${expression ? `, as ${JSON.stringify(expression)}` : ''}`,
    ...uses.flatMap(asLines).map((text) => `    ${text}`),
    ...overrode.map((earlier) => `  overrode ${oneLine(earlier)} from ${formatSource(earlier.source)}`),
  ];
}

function asJson({ key, node, overrode, expression, uses, parts }: Explanation): object {
  return {
    key,
    value: toPlain(node),
    source: node.source,
    expression,
    uses: uses.map(asJson),
    overrode: overrode.map((earlier) => ({ value: toPlain(earlier), source: earlier.source })),
    parts: parts.map(asJson),
  };
}

export function defineParams(command: Command): void {
  for (const [layer, meaning] of Object.entries(LAYERS)) command.option(`--${layer}`, meaning);
  addExamples(command, {
    params: 'each value, and where it comes from',
    'params --user': 'what ~/.vagrantuser sets',
    'params --format env': 'as export lines for a shell',
    'params --params-file Makefile --format yaml': "a Makefile's options as YAML",
  })
    .addOption(new Option('--format <format>', 'print the values alone').choices(PARAMS_FORMATS))
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .action(async (options: ParamsFlags) => {
      const format = options.json ? 'json' : options.format;
      const layers = (Object.keys(LAYERS) as Layer[]).filter((layer) => options[layer]);
      if (format === 'env' && layers.length > 1) {
        throw new UsageError('--format env takes one layer at most', {
          hint: 'Name one, or none for the merged values.',
        });
      }
      const resolved = await resolve(command);
      printWarnings(resolved.warnings);
      const tree = chosenTree(resolved, layers);
      if (format) return print(formatParams(tree, format, resolved.declared));
      const rows = leavesOf(maskedTree(tree)).map(([path, node]) => {
        const value = toPlain(node);
        const isPlain = typeof value === 'string' && /^[^\s\p{C}](\P{C}*[^\s\p{C}])?$/u.test(value);
        return [formatKeyPath(path), isPlain ? value : JSON.stringify(value), formatSource(node.source)];
      });
      if (rows.length === 0) return tell('No parameters.');
      print(await formatTable(['PARAMETER', 'VALUE', 'SOURCE'], rows));
    });
}

// It works outside a project too, where there are still the user's own layers and --params-file.
async function resolve(command: Command): Promise<ResolvedParams> {
  const location = pipedProject(command) ?? findProject(globalsOf(command));
  if (!location) warnIfGiven(command, ['env', 'set', 'dialectFlags'], 'outside a project');
  const overrides = overridesOf(command);
  const isConfigured = location && (location.file !== undefined || mainFilesIn(location.dir).length > 0);
  const document = isConfigured ? await loadDocument(location, overrides) : undefined;
  const dir = document?.dir ?? location?.dir ?? process.cwd();
  const recalled = location && recallFor(location)?.(document?.env)?.params;
  return resolveParams(document?.root ?? mapNode([], { file: dir }), {
    ...overrides,
    dir,
    recalled,
    mayBeMissing: true,
  });
}

function chosenTree({ tree, layers }: ResolvedParams, [first, ...others]: readonly Layer[]): MapNode {
  if (!first) return tree;
  if (others.length === 0) return layers[first];
  return toTree(Object.fromEntries([first, ...others].map((layer) => [layer, layers[layer]])), tree.source);
}
