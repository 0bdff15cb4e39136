import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { holdsSecret } from '../config/secrets.ts';
import { toYaml } from '../config/write.ts';
import { describe, providerSettings } from '../engines/vagrant/description/describe.ts';
import type { PlacedMachine, Setting } from '../engines/vagrant/description/setting.ts';
import { chooseProvider } from '../engines/vagrant/provider.ts';
import { catalogEntry } from '../images/catalog/catalog.ts';
import type { MachinePlan, Plan } from '../plan/types.ts';
import { buildInventory } from '../provision/ansible/inventory.ts';
import { packagePath, packageVersion } from '../system/directories.ts';
import type { Diagnostic } from '../system/errors.ts';
import { hostsSetting, INVENTORY, playbookSetting, stepSettings, triggerSetting } from './provisioners.ts';

const COMMON_PROVIDERS = ['virtualbox', 'libvirt'];

const LOADER = `description = EphmanSettings.parse(File.binread(__FILE__).split(/^__END__\\r?\\n/, 2).last)
description[:files].each do |path, text|
  FileUtils.mkdir_p(File.dirname(File.join(__dir__, path.to_s)))
  File.write(File.join(__dir__, path.to_s), text, perm: 0o600)
end
EphmanSettings.configure(description)
`;

/** A Vagrantfile that needs no ephman, and what it lacks. The lab follows the Ruby as JSON, which is never run. */
export function standaloneVagrantfile(projectDir: string, plan: Plan, asked: string | undefined) {
  const placed = plan.machines.map((machine): PlacedMachine => {
    const box = {
      name: machine.box ?? posix.basename(machine.boxUrl ?? '').replace(/[^\w.-]+/g, '-'),
      url: machine.boxUrl,
      version: machine.boxVersion,
    };
    return { machine, provider: chooseProvider(machine, asked) ?? 'virtualbox', box };
  });
  const { environment, machines, ...rest } = describe(plan, placed);
  const { VAGRANT_DEFAULT_PROVIDER: _left, ...variables } = environment;
  const usesAnsible = plan.ansible || plan.machines.some(({ steps }) => steps.some(({ type }) => type === 'ansible'));
  const description = {
    ...rest,
    // The playbook belongs to the last machine, so the others must be up before it.
    environment: { ...variables, VAGRANT_NO_PARALLEL: '1', ANSIBLE_SHOW_CUSTOM_STATS: '1' },
    files: usesAnsible ? { [INVENTORY]: toYaml(buildInventory({ ...plan, engine: 'vagrant' }, undefined)) } : {},
    machines: placed.map((each, index) => ({
      name: each.machine.name,
      settings: [
        ...(machines[index]?.settings ?? []),
        ...otherProviders(each),
        ...provisioning(projectDir, plan, each.machine),
      ],
    })),
  };
  const shipped = readFileSync(packagePath('assets/Vagrantfile'), 'utf8');
  const interpreter = shipped.slice(shipped.indexOf('require "json"'), shipped.indexOf('\nend\n') + '\nend\n'.length);
  const heading = `# Written by \`ephman generate\` ${packageVersion()}. It needs only Vagrant; the lab is the JSON at the end.`;
  const text = `${heading}\n\n${interpreter}\n${LOADER}__END__\n${JSON.stringify(description, undefined, 2)}\n`;
  return { text, warnings: whatIsLacking(projectDir, plan) };
}

/** Whoever gets the file may have the other provider. */
function otherProviders(placed: PlacedMachine): Setting[] {
  return COMMON_PROVIDERS.filter((provider) => provider !== placed.provider).flatMap((provider) =>
    providerSettings({ ...placed, provider }).settings.slice(0, 1),
  );
}

function provisioning(projectDir: string, plan: Plan, machine: MachinePlan): Setting[] {
  const subject = { projectDir, plan, machine };
  const { ansible } = plan;
  // A trigger of the whole lab runs once: before the first machine, or after the last.
  const triggers = machine.triggers.filter(
    ({ scope, when }) => scope === 'machine' || machine === plan.machines.at(when === 'before' ? 0 : -1),
  );
  const playbook = ansible?.playbook &&
    machine === plan.machines.at(-1) && {
      ...ansible,
      playbook: posix.join(ansible.dir, ansible.playbook),
      limit: 'all',
    };
  return [
    ...hostsSetting(plan, machine.hostname),
    ...machine.steps.flatMap((step) => stepSettings(step, subject)),
    ...(playbook ? [playbookSetting('playbook', playbook)] : []),
    ...triggers.map((trigger) => triggerSetting(trigger, subject)),
  ];
}

function whatIsLacking(projectDir: string, plan: Plan): Diagnostic[] {
  const diagnostics = plan.machines.flatMap((machine): Diagnostic[] => {
    const { box = '', boxUrl, sources } = machine;
    const isImage = !boxUrl && (box.startsWith('local/') || catalogEntry(box) !== undefined);
    const hint = 'Make a box with `ephman package`, and name it with `box_url`.';
    return [
      ...(isImage
        ? [{ source: sources.box, message: `${box} is an image of ephman's, which Vagrant cannot fetch`, hint }]
        : []),
      ...(holdsSecret(boxUrl ?? box)
        ? [
            {
              source: sources.box_url ?? sources.box,
              message: "the box's password is left out",
              hint: 'Set the environment variable that the Vagrantfile names in its place.',
            },
          ]
        : []),
      ...(machine.proxy
        ? [{ source: sources.proxy, message: 'the proxy is left out', hint: 'Use the plugin vagrant-proxyconf.' }]
        : []),
      ...machine.steps
        .filter((step) => stepSettings(step, { projectDir, plan, machine }).length === 0)
        .map(({ name, type, source }) => ({ source, message: `the ${type} step "${name}" is left out` })),
    ];
  });
  const clones = plan.extern.map(({ directory, source }) => ({ source, message: `nothing will clone ${directory}` }));
  return [...new Map([...diagnostics, ...clones].map((each) => [each.message, each])).values()];
}
