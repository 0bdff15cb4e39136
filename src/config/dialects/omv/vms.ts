import type { Findings } from '../../findings.ts';
import { LIMITS } from '../../limits.ts';
import { override } from '../../merge.ts';
import { isNull, type MapNode, mapNode, type TreeNode, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { DEFAULTS, type Settings, VM_KEYS, type VmSettings } from './keys.ts';

export const PUPPET_SERVER = 'puppet';

export type Vm = {
  readonly name: string;
  readonly isPuppetServer: boolean;
  /** Its own keys over the global ones. */
  readonly fields: VmSettings;
};

/** In Oh-My-Vagrant's order, which decides the addresses: the Puppet server, the counted machines, then `:vms`. */
export function listVms(settings: Settings, findings: Findings): Vm[] {
  const listed = settings.list(':vms').map((entry) => (entry.kind === 'scalar' ? named(entry) : entry));
  const server = settings.flag(':puppet') ? [named(toTree(PUPPET_SERVER, settings.sourceOf(':puppet')))] : [];
  const vms = new Map<string, Vm>();
  for (const entry of [...server, ...countedEntries(settings, listed.length > 0), ...listed]) {
    const own: VmSettings = new Fields(entry, ':vms', [':name', ':ip', ...VM_KEYS], findings);
    const name = own.text(':name');
    if (name === undefined) own.fail(':name', 'is missing', 'Start the entry with `- :name: NAME`.');
    else if (vms.has(name)) own.fail(':name', `there is already a machine called "${name}"`, 'Rename it.');
    else {
      const fields: VmSettings = new Fields(inherit(settings, own.node), '', 'any', findings);
      vms.set(name, { name, isPuppetServer: entry === server[0], fields });
    }
  }
  return [...vms.values()];
}

function countedEntries(settings: Settings, hasListed: boolean): MapNode[] {
  const count = settings.count(':count') ?? 0;
  if (count > LIMITS.machines) return settings.mismatch(':count', `a number up to ${LIMITS.machines}`) ?? [];
  if (count > 0 && hasListed) {
    settings.warn(':count', `adds ${count} to the machines under :vms`, 'Write `:count: 0` to have only those.');
  }
  const namespace = settings.text(':namespace') ?? '';
  const source = settings.sourceOf(':count');
  return Array.from({ length: count }, (_, index) => named(toTree(`${namespace}${index + 1}`, source)));
}

function named(name: TreeNode): MapNode {
  return toTree({ ':name': name }, name.source);
}

function inherit(settings: Settings, own: MapNode): MapNode {
  const entries = new Map(own.entries);
  for (const key of VM_KEYS) {
    const [global, given] = [settings.get(key), entries.get(key)];
    if (global === undefined) continue;
    const isUnset = given === undefined || (isNull(given) && key in DEFAULTS);
    entries.set(key, isUnset ? global : override(global, given));
  }
  return mapNode(entries, own.source);
}
