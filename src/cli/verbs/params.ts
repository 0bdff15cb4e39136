import { type Command, Option } from 'commander';
import { loadDocument } from '../../config/document.ts';
import { formatKeyPath } from '../../config/key-path.ts';
import { formatParams, maskedTree, PARAMS_FORMATS, type ParamsFormat } from '../../config/params/format.ts';
import { leavesOf } from '../../config/params/paths.ts';
import { type ResolvedParams, resolveParams } from '../../config/params/resolve.ts';
import { type MapNode, mapNode, toPlain, toTree } from '../../config/tree.ts';
import { recallFor } from '../../lab/records.ts';
import { mainFilesIn } from '../../project/layout.ts';
import { findProject } from '../../project/locate.ts';
import { formatSource } from '../../system/error-text.ts';
import { UsageError } from '../../system/errors.ts';
import { globalsOf, overridesOf } from '../globals.ts';
import { print, printWarnings, tell } from '../print.ts';
import { formatTable } from '../table.ts';
import { addExamples, type CommandLine } from '../verb.ts';

const LAYERS = {
  defaults: "only the configuration's own `params:`",
  system: 'only /etc/.vagrantuser',
  user: 'only ~/.vagrantuser',
  project: "only the project's .vagrantuser",
} as const;

type Layer = keyof typeof LAYERS;
type Options = Partial<Record<Layer, boolean>> & { format?: ParamsFormat; json?: boolean };

export function define(command: Command, line: CommandLine): void {
  for (const [layer, meaning] of Object.entries(LAYERS)) command.option(`--${layer}`, meaning);
  addExamples(command, {
    params: 'each value, and where it comes from',
    'params --user': 'what ~/.vagrantuser sets',
    'params --format env': 'as export lines for a shell',
    'params --params-file Makefile --format yaml': "a Makefile's options as YAML",
  })
    .addOption(new Option('--format <format>', 'print the values alone').choices(PARAMS_FORMATS))
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .action(async (options: Options) => {
      const format = options.json ? 'json' : options.format;
      const layers = (Object.keys(LAYERS) as Layer[]).filter((layer) => options[layer]);
      if (format === 'env' && layers.length > 1) {
        throw new UsageError('--format env takes one layer at most', {
          hint: 'Name one, or none for the merged values.',
        });
      }
      const resolved = await resolve(command, line);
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
async function resolve(command: Command, line: CommandLine): Promise<ResolvedParams> {
  const location = findProject(globalsOf(command));
  const overrides = overridesOf(command, line);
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
