import { type MapNode, type TreeNode, textOf, toPlain, toTree } from '../../tree.ts';
import type { NativeKeys } from '../types.ts';
import type { OmvContext } from './context.ts';
import { ASSET_DIRECTORIES } from './extern.ts';
import { PUPPET_SERVER, type Vm } from './vms.ts';

/** The server applies and serves site.pp. Agents tell it their classes through facts, which site.pp reads. */
export function puppetStep(vm: Vm, context: OmvContext): MapNode | undefined {
  const { settings, addresses, namespace } = context;
  const { fields } = vm;
  if (!settings.flag(':puppet')) {
    if (fields.flag(':puppet')) fields.warn(':puppet', 'a machine can only opt out', 'Set the global `:puppet: true`.');
    if (classesOf(vm).size > 0) fields.warn(':classes', 'has no effect without the global `:puppet: true`');
    return undefined;
  }
  if (!fields.flag(':puppet')) return undefined;
  const source = settings.sourceOf(':puppet');
  if (vm.isPuppetServer) return toTree({ type: 'puppet', ...serverKeys(context) }, source);
  const facts = {
    vagrant: '1',
    vagrant_vip: addresses.vip,
    vagrant_vip_fqdn: [namespace, settings.text(':domain')].filter(Boolean).join('.'),
    ...classFacts(vm),
  };
  return toTree({ type: 'puppet', server: PUPPET_SERVER, facts }, source);
}

function serverKeys({ lab, assets }: OmvContext): NativeKeys {
  const modules = assets.path(ASSET_DIRECTORIES.puppet);
  const hiera = assets.path('puppet/hiera.yaml');
  const hasModules = lab.has(modules) || assets.awaited.some((path) => path.startsWith(`${modules}/`));
  // Hiera's data and the manifests' other files lie beside what is named below.
  lab.place(assets.path('puppet'), 'asset');
  return {
    serve: true,
    manifest: lab.place(assets.path('puppet/manifests/site.pp'), 'asset'),
    module_path: hasModules ? [lab.place(modules, 'asset')] : undefined,
    hiera_config: lab.has(hiera) ? lab.place(hiera, 'asset') : undefined,
    facts: { vagrant: '1' },
  };
}

function classFacts(vm: Vm): NativeKeys {
  const classes = classesOf(vm);
  const facts = new Map([
    ['vagrant_puppet_classes', toTree([...classes.keys()].join(','), vm.fields.sourceOf(':classes'))],
  ]);
  for (const [name, parameters] of classes) {
    if (parameters?.kind !== 'map' || parameters.entries.size === 0) continue;
    const names = [...parameters.entries.keys()].sort().join(',');
    facts.set(`vagrant_puppet_classes_params_${name}`, toTree(names, parameters.source));
    for (const [key, value] of parameters.entries) {
      const text = value.kind === 'scalar' ? (textOf(value) ?? '') : JSON.stringify(toPlain(value));
      facts.set(`vagrant_puppet_classes_values_${name}_${key}`, toTree(text, value.source));
    }
  }
  return Object.fromEntries(facts);
}

function classesOf({ fields }: Vm): ReadonlyMap<string, TreeNode | undefined> {
  const node = fields.get(':classes');
  return node?.kind === 'map' ? node.entries : new Map(fields.texts(':classes').map((name) => [name, undefined]));
}
