import type { ChefStep } from '../../plan/steps/types.ts';
import type { Target } from '../context.ts';
import { numbered, revealedJson, runTool, toolDirectory } from './tool.ts';

export async function runChefStep(step: ChefStep, target: Target): Promise<void> {
  const directory = toolDirectory('chef');
  const cookbooks = numbered('cookbooks', step.cookbookPaths);
  const uploads = { ...cookbooks, roles: step.rolesPath, data_bags: step.dataBagsPath };
  const cookbookPath = Object.keys(cookbooks).map((name) => `'${directory}/${name}'`);
  const env = {
    CHEF_CONFIG: `chef_repo_path '${directory}'\ncookbook_path [${cookbookPath.join(', ')}]`,
    CHEF_NODE: revealedJson({ ...step.attributes, run_list: step.runList }, target),
  };
  await runTool({ tool: 'chef', install: step.install, uploads, env, args: step.options }, target);
}
