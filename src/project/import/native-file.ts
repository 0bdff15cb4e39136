import { fingerprint } from '../../config/merge.ts';
import { applySetOption } from '../../config/merge-files.ts';
import {
  listNode,
  type MapNode,
  mapChildren,
  mapNode,
  nodeAt,
  onlyKeys,
  replaceAt,
  type TreeNode,
  textOf,
  withEntries,
  withoutKeys,
} from '../../config/tree.ts';
import { treeToYaml } from '../../config/write.ts';
import type { Translation } from '../../dialects/dialects.ts';
import type { ProjectFile } from '../file-set.ts';
import { withSchemaLine } from '../template-files.ts';

type Shared = ReadonlyMap<string, TreeNode>;

const OWN_KEYS = ['instances', 'machine_name'];
const SEQUENCES = ['provisions', 'triggers'];

/** A translation as the main file of a project, with `--set` options written in. `origin` names the file it came from. */
export function nativeFile(
  { dialect, tree, env, comment }: Translation,
  origin: string,
  set: readonly string[],
): { file: ProjectFile; notes: string[] } {
  // A machine's own key outranks `defaults`, so what is shared may move there only if --set leaves `defaults` alone.
  const edited = set.reduce((earlier, option) => applySetOption(earlier, option), tree);
  const isShared = !set.some((option) => /^(clusters\.[^=]+\.)?defaults\b/.test(option));
  const secrets = secretNames(edited);
  const withoutValues = secrets.reduce(
    (rest, secret) => replaceAt(rest, ['params', secret, 'default'], undefined),
    edited,
  );
  const document = isShared ? withSharedDefaults(withoutValues) : withoutValues;

  const credit = `Imported from ${origin} (${dialect}${env === undefined ? '' : `, environment ${env}`}).`;
  const heading = [...(comment?.trim().split(/[\p{Cc}\u2028\u2029]+/u) ?? []), credit].map((line) => `# ${line}\n`);
  const sections = [...document.entries.keys()].map((key) => treeToYaml(onlyKeys(document, [key])));
  return {
    file: withSchemaLine({ path: 'vagrant.yaml', mode: 0o644 }, [heading.join(''), ...sections].join('\n')),
    notes: secrets.map((secret) => {
      const variable = textOf(nodeAt(edited, 'params', secret, 'env'));
      return `The secret ${secret} was not copied: \`up\` asks for it${variable ? `, or reads ${variable}` : ''}.`;
    }),
  };
}

function secretNames(tree: MapNode): string[] {
  const params = nodeAt(tree, 'params');
  return params?.kind === 'map' ? [...params.entries.keys()].filter((name) => nodeAt(params, name, 'secret')) : [];
}

/** Moves what machines have in common into `defaults`, as a person would write it. Each machine merges back the same. */
function withSharedDefaults(document: MapNode): MapNode {
  const clusters = nodeAt(document, 'clusters');
  if (clusters?.kind !== 'map') return shareWithin(document);
  const global = sharedKeys([...clusters.entries.values()].flatMap(machinesOf));
  const rest = mapChildren(clusters, (cluster) =>
    cluster.kind === 'map' ? shareWithin(withoutShared(cluster, global)) : cluster,
  );
  return withDefaults(withEntries(document, [['clusters', rest]]), global, 'clusters');
}

function shareWithin(scope: MapNode): MapNode {
  const shared = sharedKeys(machinesOf(scope));
  return withDefaults(withoutShared(scope, shared), shared, 'machines');
}

function sharedKeys([first, ...others]: readonly MapNode[]): Shared {
  const shared = new Map<string, TreeNode>();
  for (const [key, value] of first && others.length > 0 ? withoutKeys(first, ...OWN_KEYS).entries : []) {
    const values = [value, ...others.map((other) => nodeAt(other, key))];
    const start = SEQUENCES.includes(key) ? sharedStart(values) : [];
    if (areEqual(values)) shared.set(key, value);
    else if (start.length > 0) shared.set(key, listNode(start, value.source));
  }
  return shared;
}

function sharedStart(values: readonly (TreeNode | undefined)[]): TreeNode[] {
  const lists = values.map((value) => (value?.kind === 'list' ? value.items : []));
  // Merging two lists drops repeats, so a list that has some must stay whole.
  if (lists.some((list) => new Set(list.map(fingerprint)).size < list.length)) return [];
  const [first = []] = lists;
  const end = first.findIndex((_, index) => !areEqual(lists.map((list) => list[index])));
  return first.slice(0, end === -1 ? undefined : end);
}

function areEqual(nodes: readonly (TreeNode | undefined)[]): boolean {
  return new Set(nodes.map((node) => node && fingerprint(node))).size === 1;
}

function withoutShared(scope: MapNode, shared: Shared): MapNode {
  const ownPart = (value: TreeNode, key: string): TreeNode | undefined => {
    const inherited = shared.get(key);
    if (inherited === undefined) return value;
    const rest = value.kind === 'list' && inherited.kind === 'list' ? value.items.slice(inherited.items.length) : [];
    return rest.length > 0 ? listNode(rest, value.source) : undefined;
  };
  return mapChildren(scope, (child, key) =>
    key === 'machines' ? mapChildren(child, (machine) => mapChildren(machine, ownPart)) : child,
  );
}

function withDefaults(scope: MapNode, shared: Shared, before: string): MapNode {
  if (shared.size === 0) return scope;
  const defaults = ['defaults', mapNode(shared, scope.source)] as const;
  return mapNode(
    [...scope.entries].flatMap((entry) => (entry[0] === before ? [defaults, entry] : [entry])),
    scope.source,
  );
}

function machinesOf(scope: TreeNode): MapNode[] {
  const machines = nodeAt(scope, 'machines');
  return machines?.kind === 'map' ? [...machines.entries.values()].filter((machine) => machine.kind === 'map') : [];
}
