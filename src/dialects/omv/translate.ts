import { type MapNode, mapNode, type TreeInput, toTree } from '../../config/tree.ts';
import { asLiteral, listIfAny } from '../fields.ts';
import type { DialectOptions, ForeignLab, Translated } from '../lab.ts';
import { dockerStep, kubernetesSteps } from './containers.ts';
import { type OmvContext, readAssets } from './context.ts';
import { familyOf, machineKeys, PACKAGE_CACHE } from './machine.ts';
import { puppetStep, shellSteps, translatePlaybooks } from './provisioners.ts';
import { DEFAULTS, readSettings } from './settings.ts';
import { credentialParams, releaseTrigger, subscriptionStep } from './subscription.ts';
import { assignAddresses, listVms, type Vm } from './vms.ts';

/** Translates an Oh-My-Vagrant omv.yaml. */
export function translateOmv(root: MapNode, lab: ForeignLab, { flags = [] }: DialectOptions): Translated {
  const { settings, folder } = readSettings(root, flags, lab);
  const vms = listVms(settings, lab.findings);
  const addresses = assignAddresses(settings, vms);
  const namespace = settings.text(':namespace') ?? DEFAULTS[':namespace'];
  const context = { lab, settings, vms, addresses, namespace, assets: readAssets(settings, folder, lab) };
  if (settings.text(':count') === '0' && vms.length === 0 && settings.list(':vms').length === 0) {
    settings.fail(':count', 'is 0 and :vms is empty, so there is no machine', 'Raise it, or add an entry to :vms.');
  }
  if (settings.text(':reallyrm') === 'true')
    settings.warn(':reallyrm', 'has no effect: ephman never deletes your files');

  const params = credentialParams(context);
  const network = settings.sourceOf(':network');
  const document = {
    params,
    domain: settings.filled(':domain'),
    network: toTree(addresses.network, network),
    vip: mapNode([[vipName(context), toTree(addresses.vip, network)]], network),
    extern: listIfAny(context.assets.extern, settings.sourceOf(':extern')),
    tests: listIfAny(settings.texts(':tests'), settings.sourceOf(':tests')),
    machines: machinesOf(context, params !== undefined),
  };
  return { tree: asLiteral(toTree(document, settings.source)), comment: settings.text(':comment') };
}

// Oh-My-Vagrant lists the VIP last in /etc/hosts, so a machine with the namespace's name keeps that name.
function vipName({ namespace, vms }: OmvContext): string {
  const taken = new Set(vms.map(({ name }) => name.toLowerCase().replaceAll('_', '-')));
  let name = namespace.replaceAll('_', '-');
  while (taken.has(name.toLowerCase())) name += '-vip';
  return name;
}

function machinesOf(context: OmvContext, hasCredentials: boolean): MapNode {
  const playbooks = translatePlaybooks(context);
  const kubernetes = kubernetesSteps(context);
  const machines = context.vms.map((vm) => {
    const { fields } = vm;
    const when = (key: ':update' | ':reboot', step: TreeInput): TreeInput =>
      fields.flag(key) ? toTree(step, fields.sourceOf(key)) : undefined;
    const provisions = [
      rootAccessStep(vm, playbooks.needRoot),
      packageCacheStep(context),
      subscriptionStep(vm, hasCredentials),
      when(':update', { use: 'omv/update' }),
      { use: 'omv/grow-root' },
      ...shellSteps(vm, context),
      dockerStep(vm, context),
      ...kubernetes(vm),
      puppetStep(vm, context),
      ...playbooks.stepsOf(vm),
      when(':reboot', { name: 'reboot', inline: 'sync', reboot: true, run: 'first' }),
    ];
    const triggers = listIfAny([releaseTrigger(vm, hasCredentials)], fields.source);
    return [vm.name, toTree({ ...machineKeys(vm, context), provisions, triggers }, fields.source)] as const;
  });
  return mapNode(machines, context.settings.source);
}

function rootAccessStep(vm: Vm, needsLogin: boolean): TreeInput {
  const { isKnown, isAtomic } = familyOf(vm);
  const env = { ROOT_PASSWORD: isKnown ? 'vagrant' : undefined, ROOT_SSH: needsLogin || isAtomic || undefined };
  return env.ROOT_PASSWORD || env.ROOT_SSH ? { use: 'omv/root-access', env } : undefined;
}

function packageCacheStep({ settings }: OmvContext): TreeInput {
  const step = { use: 'omv/package-cache', env: { CACHE_DIR: PACKAGE_CACHE } };
  return settings.flag(':cachier') ? toTree(step, settings.sourceOf(':cachier')) : undefined;
}
