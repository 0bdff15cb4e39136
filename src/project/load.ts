import { Findings } from '../config/findings.ts';
import { liftProviderPasswords } from '../config/secrets.ts';
import { definitionFinder } from '../config/step-files.ts';
import { type MapNode, withEntries } from '../config/tree.ts';
import { ENGINE_CHOICES } from '../engines/engines.ts';
import { resolveParams } from '../params/resolve.ts';
import { buildPlan } from '../plan/build.ts';
import { hideUrlPasswords } from '../plan/passwords.ts';
import { checkFiles } from '../provision/check.ts';
import { loadDocument } from './document.ts';
import type { LoadedProject, LoadOptions, ProjectLocation } from './types.ts';

export type ResolvedProject = LoadedProject & {
  /** What `ephman config` prints, each value with its source. A machine is exactly its host_vars. */
  readonly configuration: MapNode;
  /** The merged files with their parameters, before defaults and expressions. */
  readonly document: MapNode;
};

/** Reads a project's files and makes its plan. It writes nothing, and throws one `ConfigError` with every mistake. */
export async function loadProject(
  location: ProjectLocation,
  options: LoadOptions & { readonly needsFiles?: boolean } = {},
): Promise<ResolvedProject> {
  const { isLooking = false, needsFiles = !isLooking } = options;
  const { root: merged, dir, env, files, warnings } = await loadDocument(location, options);
  const recalled = options.recall?.(env);
  const params = await resolveParams(merged, { ...options, dir, recalled: recalled?.params });
  const { root, secrets } = liftProviderPasswords(merged);

  const findings = new Findings();
  for (const warning of [...warnings, ...params.warnings]) findings.warn(warning);
  const findDefinition = definitionFinder(dir);
  const hasParams = root.entries.has('params') || params.tree.entries.size > 0;
  const document = hasParams ? withEntries(root, [['params', params.tree]]) : root;
  const { plan, configuration } = buildPlan(
    {
      root,
      env,
      engines: ENGINE_CHOICES,
      params: params.values,
      paramsEnv: params.env,
      addresses: recalled?.addresses ?? {},
      findDefinition,
    },
    findings,
  );
  for (const diagnostic of checkFiles(dir, plan)) {
    if (needsFiles) findings.error(diagnostic);
    else findings.warn(diagnostic);
  }
  findings.throwIfAny();
  return hideUrlPasswords({
    plan,
    configuration: root.entries.has('params') ? withEntries(configuration, [['params', params.tree]]) : configuration,
    document,
    secrets: { ...params.secrets, ...secrets },
    remembered: params.remembered,
    warnings: findings.warnings,
    files: [...new Set([...files, ...params.files, ...findDefinition.files])],
    variables: params.declared.flatMap(({ env }) => env ?? []),
  });
}
