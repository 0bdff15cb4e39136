import type { Findings } from '../../config/findings.ts';
import { merge } from '../../config/merge.ts';
import { type MapNode, mapNode, sourceAt, toTree } from '../../config/tree.ts';
import { asLiteral, Fields, listIfAny, mapIfAny, renamed } from '../fields.ts';
import type { DialectOptions, ForeignLab, NativeKeys, Translated } from '../lab.ts';
import { type Guest, readLayers, resolveGuests } from './guests.ts';
import { machineKeys } from './machine.ts';
import { translateProvisions } from './provisions.ts';
import { translateTriggers } from './triggers.ts';

type Plugin = Fields<'name' | 'required' | 'options'>;

const PROXY = { http: 'http', https: 'https', no_proxy: 'no_proxy' };

/** Translates a radp-vagrant-framework base file, with the overlay of its environment. */
export function translateRadp(base: MapNode, lab: ForeignLab, options: DialectOptions): Translated {
  const { findings } = lab;
  const { env, vagrant, noGuests } = readLayers(base, lab, options);
  const guests = resolveGuests(vagrant.map('config', ['common', 'clusters']), env, findings);
  const plugins = translatePlugins(vagrant.maps('plugins', ['name', 'required', 'options']), findings);
  if (guests.length === 0 && findings.errors.length === 0) findings.error(noGuests());

  const triggers = translateTriggers(guests, lab);
  const machineOf = (guest: Guest): MapNode => {
    const { source } = guest.fields;
    const provisions = listIfAny(translateProvisions(guest, lab), source);
    return toTree({ ...machineKeys(guest, lab), provisions, triggers: listIfAny(triggers(guest), source) }, source);
  };
  const document = {
    env: toTree(env, sourceAt(base, ['radp', 'env'])),
    ...plugins,
    clusters: mapNode(clustersOf(guests, machineOf), base.source),
  };
  return { env, tree: asLiteral(toTree(document, base.source)) };
}

function clustersOf(guests: readonly Guest[], machineOf: (guest: Guest) => MapNode): Map<string, MapNode> {
  const clusters = new Map<string, MapNode>();
  for (const { cluster, clusterSource } of guests) {
    if (clusters.has(cluster)) continue;
    const members = guests.filter((guest) => guest.cluster === cluster);
    const machines = mapNode(
      members.map((guest) => [guest.id, machineOf(guest)] as const),
      clusterSource,
    );
    clusters.set(cluster, toTree({ machines }, clusterSource));
  }
  return clusters;
}

/** The root keys `plugins` and `proxy`. ephman sets the proxy itself, on any engine, so that needs no plugin. */
function translatePlugins(entries: readonly Plugin[], findings: Findings): NativeKeys {
  const plugins = mergeByName(entries, findings);
  const proxyconf = plugins.get('vagrant-proxyconf')?.map('options', ['enabled', 'http', 'https', 'no_proxy']);
  plugins.delete('vagrant-proxyconf');
  const items = [...plugins.values()].map((plugin) =>
    toTree(renamed(plugin, { name: 'name', required: 'required', options: 'options' }), plugin.source),
  );
  const hasProxy = proxyconf !== undefined && proxyconf.flag('enabled') !== false;
  return {
    plugins: items[0] && listIfAny(items, items[0].source),
    proxy: hasProxy ? mapIfAny(renamed(proxyconf, PROXY), proxyconf.source) : undefined,
  };
}

function mergeByName(entries: readonly Plugin[], findings: Findings): Map<string, Plugin> {
  const merged = new Map<string, MapNode>();
  for (const entry of entries) {
    const name = entry.text('name') ?? entry.fail('name', 'is missing', 'Name the plugin, such as vagrant-vbguest.');
    const earlier = merged.get(name ?? '');
    if (name !== undefined) merged.set(name, earlier ? merge(earlier, entry.node, 'concat') : entry.node);
  }
  return new Map(Array.from(merged, ([name, node]) => [name, new Fields(node, 'plugins', 'any', findings)]));
}
