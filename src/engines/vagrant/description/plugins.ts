import type { MachinePlan, Plan, VagrantPlugin } from '../../../plan/types.ts';
import { assign, call, passedThrough, type Setting } from './setting.ts';

const HOSTMANAGER = 'vagrant-hostmanager';

/** Each plugin's options, in the section of Vagrant's configuration that is named after it. */
export function pluginSettings({ name, options }: VagrantPlugin): Setting[] {
  const section = name === 'vagrant-proxyconf' ? 'proxy' : name.replace(/^vagrant-/, '').replaceAll('-', '_');
  const given =
    name === HOSTMANAGER
      ? { ...passedThrough(options, ['provisioner', 'ip_resolver']), ...(isProvisioner(options) && { enabled: false }) }
      : passedThrough(options);
  return assign(section, given).map((setting) => ({ ...setting, plugin: name }));
}

/** What vagrant-hostmanager needs to know of one machine. */
export function hostmanagerSettings(plan: Plan, machine: MachinePlan): Setting[] {
  const plugin = plan.plugins.find(({ name }) => name === HOSTMANAGER);
  if (!plugin) return [];
  const names = plan.hosts.find(({ ip }) => ip === machine.ips[0])?.names ?? [];
  return [
    ...assign('hostmanager', { aliases: names.filter((name) => name !== machine.hostname) }),
    ...(isProvisioner(plugin.options) ? [call('vm.provision', ['hostmanager'])] : []),
  ].map((setting) => ({ ...setting, plugin: HOSTMANAGER }));
}

function isProvisioner({ provisioner }: VagrantPlugin['options']): boolean {
  return provisioner === true || provisioner === 'enabled';
}
