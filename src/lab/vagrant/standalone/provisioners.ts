import { assign, call, type Setting, shellText, symbol } from '../../../engines/vagrant/description/setting.ts';
import type { AnsibleStep, Step, Trigger } from '../../../plan/steps/types.ts';
import type { Plan } from '../../../plan/types.ts';
import { type Subject, scriptCommand } from './script.ts';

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
      const inline = shellText([
        ...[
          'set -e\ncd ~vagrant\nto=',
          path,
          `\n[ -d ${staged} ] || case $to in */) to=$to$(basename `,
          { word: from },
        ],
        `);; esac\nmkdir -p "$(dirname "$to")"\ncp -RT ${staged} "$to"\nrm -rf ${staged}\n`,
        ...(owner ? ['chown -R ', { word: owner }, ' "$to"\n'] : []),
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
