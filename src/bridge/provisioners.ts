import { readFileSync } from 'node:fs';
import { assign, call, type Setting, shellText, symbol } from '../engines/vagrant/description/setting.ts';
import type { AnsibleStep, Script, Step, Trigger } from '../plan/steps/types.ts';
import type { JsonMap, MachinePlan, Plan } from '../plan/types.ts';
import { existingPath, scriptFile } from '../provision/paths.ts';
import { readAsset, scriptEnvironment } from '../provision/scripts.ts';

export const INVENTORY = '.vagrant/inventory.yaml';

type Playbook = Pick<AnsibleStep, 'playbook' | 'extraVars' | 'verbosity'> & Partial<AnsibleStep>;

/** Vagrant's own provisioners for a step. None for the kinds that only ephman can run. */
export function stepSettings(step: Step, subject: Subject): Setting[] {
  const common = { run: step.run === 'first' ? 'once' : step.run };
  switch (step.type) {
    case 'shell': {
      const { privileged, sensitive, reboot, reset } = step;
      const inline = scriptCommand(step, subject);
      return [
        call('vm.provision', [step.name], { ...common, type: 'shell', inline, privileged, sensitive, reboot, reset }),
      ];
    }
    case 'file': {
      // Vagrant uploads as the login user, and can set neither owner nor mode.
      const staged = '/tmp/ephman-upload';
      const { from, to, owner, mode, privileged } = step;
      const path = { word: to.replace(/^~\//, '') };
      // Not every chown takes `owner:` for the owner's own group.
      const group = owner?.endsWith(':') ? ['"$(id -g ', { word: owner.slice(0, -1) }, ')"'] : [];
      const inline = shellText([
        ...[
          'set -e\ncd ~vagrant\nto=',
          path,
          `\n[ -d ${staged} ] || case $to in */) to=$to$(basename `,
          { word: from },
        ],
        `);; esac\nmkdir -p "$(dirname "$to")"\ncp -RT ${staged} "$to"\nrm -rf ${staged}\n`,
        ...(owner ? ['chown -R ', { word: owner }, ...group, ' "$to"\n'] : []),
        ...(mode ? ['chmod ', { word: mode }, ' "$to"\n'] : []),
      ]);
      return [
        call('vm.provision', [`${step.name} (upload)`], { ...common, type: 'file', source: from, destination: staged }),
        call('vm.provision', [step.name], { ...common, type: 'shell', inline, privileged }),
      ];
    }
    case 'ansible':
      return [playbookSetting(step.name, step)];
    default:
      return [];
  }
}

export function playbookSetting(name: string, step: Playbook): Setting {
  const { playbook, limit, extraVars, verbosity, tags = [], skipTags = [], become, run = 'once' } = step;
  return call('vm.provision', [name], {
    ...{ type: 'ansible', compatibility_mode: '2.0', playbook, limit, become, extra_vars: extraVars },
    run: run === 'first' ? 'once' : run,
    verbose: verbosity > 0 && 'v'.repeat(verbosity),
    tags: tags.length > 0 ? tags : undefined,
    skip_tags: skipTags.length > 0 ? skipTags : undefined,
    // Vagrant's own inventory says how to connect; this one has the groups and the variables, with their types.
    raw_arguments: [`--inventory=${INVENTORY}`],
  });
}

export function hostsSetting({ hosts }: Plan, hostname: string): Setting[] {
  if (hosts.length === 0) return [];
  const lines = hosts.map(({ ip, names }) => `${ip} ${names.join(' ')} # lab\n`).join('');
  const inline = shellText([
    ...[
      'set -e\nkept=$(awk -v name=',
      { word: hostname },
      ` '!/ # lab$/ && !(/^127\\.0\\.[1-9]/ && $2 == name)' /etc/hosts)\n`,
    ],
    ...['printf \'%s\\n%s\' "$kept" ', { word: lines }, ' >/etc/hosts\n'],
  ]);
  return [call('vm.provision', ['hosts'], { type: 'shell', run: 'always', inline })];
}

export function triggerSetting(trigger: Trigger, subject: Subject): Setting {
  const { name, info, warn, abort, onHost, inGuest } = trigger;
  const block = assign('', {
    ...{ name, info, warn, abort, on_error: symbol(trigger.onError) },
    run: onHost && { inline: shellText(['bash -c ', { word: scriptCommand(onHost, subject) }]) },
    run_remote: inGuest && { inline: scriptCommand(inGuest, subject), privileged: inGuest.privileged },
  });
  return call(`trigger.${trigger.when}`, [trigger.actions.map(symbol)], undefined, block);
}

type Subject = { readonly projectDir: string; readonly plan: Plan; readonly machine: MachinePlan };

/**
 * A shell command that carries a script with its variables and arguments. Vagrant's own `env` and `args` are not used,
 * since the guest's shell would expand what is in them.
 */
function scriptCommand(script: Script, { projectDir, plan, machine }: Subject): JsonMap {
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
