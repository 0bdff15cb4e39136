import { readFileSync } from 'node:fs';
import { shellText } from '../../../engines/vagrant/description/setting.ts';
import type { Script } from '../../../plan/steps/types.ts';
import type { JsonMap, MachinePlan, Plan } from '../../../plan/types.ts';
import { existingPath, scriptFile } from '../../../provision/project-path.ts';
import { scriptEnvironment } from '../../../provision/scripts/environment.ts';
import { readAsset } from '../../../provision/scripts/guest.ts';

export type Subject = { readonly projectDir: string; readonly plan: Plan; readonly machine: MachinePlan };

/**
 * A shell command that carries a script with its variables and arguments. Vagrant's own `env` and `args` are not used,
 * since the guest's shell would expand what is in them.
 */
export function scriptCommand(script: Script, { projectDir, plan, machine }: Subject): JsonMap {
  const text = script.inline ?? readFileSync(existingPath(projectDir, scriptFile(projectDir, script) ?? ''), 'utf8');
  const facts = scriptEnvironment({ projectDir, plan, secrets: {}, stateDir: '', sshConfig: '' }, machine, {});
  // Secrets stay references, which the Vagrantfile resolves from its own environment.
  const variables = Object.entries({ EPHMAN_USER: 'vagrant', ...facts, ...plan.paramsEnv, ...script.env });
  const write = (word: string, file: string) => ['printf %s ', { word }, ` >"$folder/${file}"\n`];
  return shellText([
    'set -e\nfolder=$(mktemp -d)\ntrap \'rm -rf "$folder"\' EXIT\nexport EPHMAN_HELPERS="$folder/helpers"\n',
    ...(text.includes('EPHMAN_HELPERS') ? write(readAsset('helpers.sh'), 'helpers') : []),
    ...write(script.binary ? text : text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n'), 'step'),
    ...variables.flatMap(([name, word]) => ['export ', { word: `${name}=${word}` }, '\n']),
    'chmod 700 "$folder/step"\n"$folder/step"',
    ...script.args.flatMap((word) => [' ', { word }]),
    ' </dev/null\n',
  ]);
}
