import { type MapNode, mapNode, sourceAt, toTree } from '../../tree.ts';
import type { ForeignLab } from '../lab.ts';
import { asLiteral } from '../literal.ts';
import { listIfAny } from '../native.ts';
import type { DialectOptions, Translated } from '../types.ts';
import { type Guest, resolveGuests } from './guests.ts';
import { readLayers } from './layers.ts';
import { machineKeys } from './machine.ts';
import { translatePlugins } from './plugins.ts';
import { translateProvisions } from './provisions.ts';
import { translateTriggers } from './triggers.ts';

/** Translates a radp-vagrant-framework base file, with the overlay of its environment. */
export function translateRadp(base: MapNode, lab: ForeignLab, options: DialectOptions): Translated {
  const { findings } = lab;
  const { env, vagrant, emptyFault } = readLayers(base, lab, options);
  const guests = resolveGuests(vagrant.map('config', ['common', 'clusters']), env, findings);
  const plugins = translatePlugins(vagrant.maps('plugins', ['name', 'required', 'options']), findings);
  if (guests.length === 0 && findings.errors.length === 0) findings.error(emptyFault());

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
