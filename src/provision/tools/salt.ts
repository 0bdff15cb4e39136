import type { SaltStep } from '../../plan/steps/types.ts';
import type { Target } from '../context.ts';
import { revealedJson, runTool, toolDirectory } from './tool.ts';

export async function runSaltStep(step: SaltStep, target: Target): Promise<void> {
  const directory = toolDirectory('salt');
  const minion = {
    id: target.machine.name,
    file_client: 'local',
    file_roots: { base: [`${directory}/states`] },
    pillar_roots: { base: [`${directory}/pillar`] },
    // `pillar=` on the command line would show secrets, and a file in the pillar tree would need a line in its top.sls.
    ext_pillar: [{ cmd_json: `cat ${directory}/config/pillar.json` }],
    grains: step.grains,
  };
  const env = { SALT_MINION: revealedJson(minion, target), SALT_PILLAR: revealedJson(step.pillar, target) };
  const args = [...step.options, 'state.apply', ...(step.states.length > 0 ? [step.states.join(',')] : [])];
  const uploads = { states: step.stateDir, pillar: step.pillarDir };
  await runTool({ tool: 'salt', install: step.install, uploads, env, args }, target);
}
