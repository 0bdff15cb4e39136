import { statSync } from 'node:fs';
import { join } from 'node:path';
import { holdsSecret } from '../../config/secrets.ts';
import { runsCode } from '../../dialects/find.ts';
import type { Plan } from '../../plan/types.ts';
import type { ProjectLocation, Recalled } from '../../project/types.ts';
import { packageVersion, plansDirectory } from '../../system/directories.ts';
import { formatError } from '../../system/error-text.ts';
import { ConfigError } from '../../system/errors.ts';
import { makePrivateDirectory } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { LookOptions } from '../types.ts';
import type { LabRecord } from './record.ts';

/** What the configuration asks for now, or why it cannot be read. */
export type Desired = { readonly plan?: Plan; readonly problem?: string };

type CachedPlan = {
  readonly format: 1;
  readonly dir: string;
  readonly files: readonly string[];
  readonly variables: readonly string[];
  readonly stamp: string;
  readonly plan: Plan;
};

/** Asks nothing and never throws. Reading a configuration is most of what `status` would cost, so the plan is cached. */
export async function desiredPlan(
  location: ProjectLocation,
  records: readonly LabRecord[],
  overrides: LookOptions = {},
): Promise<Desired> {
  const { params, paramsFiles, set, dialectFlags, paramLayers } = overrides;
  const isOverridden = paramLayers || [params, paramsFiles, set, dialectFlags].some((list) => list?.length);
  // A program can depend on anything.
  const isCacheable = !isOverridden && !runsCode(location);
  const path = join(
    plansDirectory(),
    `${shortHash(JSON.stringify([location.dir, location.file, location.env]), 16)}.json`,
  );
  const cached = isCacheable && unlessFailing(() => readStored<CachedPlan>(path, 1));
  if (cached && unlessFailing(() => cached.stamp === stampOf(cached, records))) return { plan: cached.plan };
  try {
    const began = Date.now();
    const { loadProject } = await import('../../project/load.ts');
    const options = {
      params,
      paramsFiles,
      set,
      dialectFlags,
      paramLayers,
      isLooking: true,
      recall: recallFrom(records),
    };
    const { plan, files, variables } = await loadProject(location, options);
    if (!isCacheable) return { plan };
    const stamp = stampOf({ plan, files, variables }, records);
    const wasEditedMeanwhile = files.some((file) => (unlessFailing(() => statSync(file).ctimeMs) ?? 0) >= began);
    unlessFailing(() => {
      makePrivateDirectory(plansDirectory());
      if (!wasEditedMeanwhile)
        writeStored<CachedPlan>(path, { format: 1, dir: location.dir, files, variables, stamp, plan }, 0o600);
    });
    return { plan };
  } catch (error) {
    return { problem: formatError(error instanceof ConfigError ? new ConfigError(error.faults) : error) };
  }
}

export function recallFrom(records: readonly LabRecord[]): (env: string | undefined) => Recalled | undefined {
  return (env) => {
    const record = records.find(({ plan }) => plan.env === env);
    return record && recalledOf(record);
  };
}

function recalledOf({ remembered, plan }: LabRecord): Recalled {
  const addresses = plan.machines.map(({ name, networks }) => [
    name,
    networks.filter(({ isAssigned }) => isAssigned).map(({ ip }) => ip),
  ]);
  return { params: remembered, addresses: Object.fromEntries(addresses) };
}

// Everything that a plan is made from, as a digest: a variable that this lab does not use may be another's secret.
function stampOf(
  { plan, files, variables }: Pick<CachedPlan, 'plan' | 'files' | 'variables'>,
  records: readonly LabRecord[],
): string {
  const versions = files.map((file) => {
    const stats = unlessFailing(() => statSync(file, { throwIfNoEntry: false }));
    return stats && [stats.ino, stats.size, stats.ctimeMs];
  });
  const isRead = (name: string): boolean =>
    /^(EPHMAN_PARAM_|RADP_VAGRANT_CONFIG_)/.test(name) || variables.includes(name);
  const values = Object.keys(process.env)
    .filter((name) => isRead(name) && !holdsSecret(plan.paramsEnv[name] ?? ''))
    .map((name) => [name, process.env[name]]);
  return shortHash(JSON.stringify([packageVersion(), versions, values, records.map(recalledOf)]), 32);
}

// The cache only saves time, so no trouble with it is worth a failure.
function unlessFailing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
