import { type JsonMap, toPlain } from '../config/tree.ts';
import type { LoadOptions } from '../library.d.ts';
import type { Plan } from '../plan/types.ts';
import { loadProject, type ResolvedProject } from '../project/load.ts';
import { locateProject } from '../project/locate.ts';

export async function loadConfiguration(options: LoadOptions = {}): Promise<JsonMap> {
  return toPlain((await look(options)).configuration);
}

export async function makePlan(options: LoadOptions = {}): Promise<Plan> {
  return (await look(options)).plan;
}

async function look(options: LoadOptions): Promise<ResolvedProject> {
  const { params, paramsFiles, set, paramLayers, onWarning } = options;
  const project = await loadProject(locateProject(options), { params, paramsFiles, set, paramLayers, isLooking: true });
  for (const warning of project.warnings) onWarning?.(warning);
  return project;
}
