import { type JsonMap, toPlain } from '../config/tree.ts';
import type { LoadOptions } from '../library.d.ts';
import type { Plan } from '../plan/types.ts';
import { loadProject, type ResolvedProject } from '../project/load.ts';
import { locateProject } from '../project/locate.ts';
import type { ProjectLocation } from '../project/types.ts';

export async function loadConfiguration(options: LoadOptions = {}): Promise<JsonMap> {
  return toPlain((await lookAt(locateProject(options), options)).configuration);
}

export async function makePlan(options: LoadOptions = {}): Promise<Plan> {
  return (await lookAt(locateProject(options), options)).plan;
}

export async function lookAt(location: ProjectLocation, options: LoadOptions): Promise<ResolvedProject> {
  const { params, paramsFiles, set, paramLayers, onWarning } = options;
  const project = await loadProject(location, { params, paramsFiles, set, paramLayers, isLooking: true });
  for (const warning of project.warnings) onWarning?.(warning);
  return project;
}
