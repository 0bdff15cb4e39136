import { leavesOf } from '../config/rows.ts';
import {
  childrenOf,
  expressionOf,
  formatKeyPath,
  type MapNode,
  mapNode,
  nodeAt,
  readKeyPath,
  type TreeNode,
  toTree,
  withEntries,
} from '../config/tree.ts';
import { parseTemplate } from '../expressions/template.ts';
import { UsageError } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import type { ResolvedProject } from './load.ts';

export type Explanation = {
  readonly key: string;
  readonly node: TreeNode;
  /** The values that it replaced, the latest first. */
  readonly overrode: readonly TreeNode[];
  readonly expression?: string;
  /** The parameters that its expression uses. */
  readonly uses: readonly Explanation[];
  /** For a map or a list, each single value in it. */
  readonly parts: readonly Explanation[];
};

/** Looks for `key` among the resolved values, then the written ones (`defaults.memory`), then ephman's defaults. */
export function explainKey(project: ResolvedProject, key: string): Explanation {
  const { path: given, rest } = readKeyPath(key);
  const trees = [project.configuration, project.document, defaultsOf(project)];
  const paths = rest === '' && given.length > 0 ? [given, ['machines', ...given]] : [];
  for (const path of paths) {
    const node = trees.map((tree) => nodeAt(tree, ...path)).find(Boolean);
    if (!node) continue;
    const parts = leavesOf(node, path).filter(([, leaf]) => leaf !== node);
    return {
      ...explain(node, path, project.document),
      parts: parts.map(([at, leaf]) => explain(leaf, at, project.document)),
    };
  }
  throw new UsageError(`the configuration has no key ${key}`, { hint: hintFor(paths, trees) });
}

function explain(node: TreeNode, path: readonly string[], document: MapNode): Explanation {
  const overrode: TreeNode[] = [];
  for (let earlier = node.overrode; earlier; earlier = earlier.overrode) overrode.push(earlier);
  const expression = path[0] === 'params' ? undefined : expressionOf(node);
  const used = parseTemplate(expression ?? '').references.filter((reference) => reference.path[0] === 'params');
  const uses = [...new Map(used.map((reference) => [formatKeyPath(reference.path), reference.path])).values()].flatMap(
    (at) => {
      const param = nodeAt(document, ...at);
      return param ? [explain(param, at, document)] : [];
    },
  );
  return { key: formatKeyPath(path), node, overrode, expression, uses, parts: [] };
}

function defaultsOf({ plan, document }: ResolvedProject): MapNode {
  const source = { file: "ephman's defaults" };
  const machines = plan.machines.map(
    ({ name, hostname, fqdn, memory, cpus, ips }) =>
      [name, toTree({ hostname, fqdn, memory, cpus, ip: ips[0] }, source)] as const,
  );
  return withEntries(toTree({ engine: plan.engine }, source), [['machines', mapNode(machines, document.source)]]);
}

function hintFor(paths: readonly (readonly string[])[], trees: readonly TreeNode[]): string {
  const depthReached = (path: readonly string[]): number =>
    path.findIndex((_, depth) => !trees.some((tree) => nodeAt(tree, ...path.slice(0, depth + 1))));
  const path = paths.find((each, index) => depthReached(each) > index) ?? paths[0];
  if (!path) return 'Write a dotted path, such as machines.db.memory.';
  const depth = depthReached(path);
  const parents = trees.flatMap((tree) => nodeAt(tree, ...path.slice(0, depth)) ?? []);
  const keys = parents.flatMap((parent) =>
    parent.kind === 'scalar' ? [] : Array.from(childrenOf(parent), ([key]) => key),
  );
  return suggestionHint(path[depth] ?? '', [...new Set(keys)]);
}
