import type { Translation } from '../../config/dialects/types.ts';
import { onlyKeys, replaceAt } from '../../config/edit.ts';
import { applySetOption } from '../../config/set-option.ts';
import { type MapNode, nodeAt, textOf } from '../../config/tree.ts';
import { treeToYaml } from '../../config/write-yaml.ts';
import type { ProjectFile } from '../file-set.ts';
import { withSchemaLine } from '../init/template-files.ts';
import { withSharedDefaults } from './share.ts';

/** A translation as the main file of a project, with `--set` options written in. `origin` names the file it came from. */
export function nativeFile(
  { name, tree, env, comment }: Translation,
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

  const credit = `Imported from ${origin} (${name}${env === undefined ? '' : `, environment ${env}`}).`;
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
