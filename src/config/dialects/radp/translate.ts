import { basename } from 'node:path';
import { listDirectory } from '../../../system/files.ts';
import { merge } from '../../merge.ts';
import { type MapNode, mapNode, nodeAt, sourceAt, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { namedRadpFile } from '../find.ts';
import type { ForeignLab } from '../lab.ts';
import { asLiteral } from '../literal.ts';
import { listIfAny } from '../native.ts';
import type { DialectOptions, Translated } from '../types.ts';
import { type Guest, resolveGuests } from './guests.ts';
import { machineKeys } from './machine.ts';
import { translatePlugins } from './plugins.ts';
import { translateProvisions } from './provisions.ts';
import { translateTriggers } from './triggers.ts';

const CLUSTERS = ['radp', 'extend', 'vagrant', 'config', 'clusters'];
const EXTENSION = /\.ya?ml|$/i;

/** Translates a radp-vagrant-framework base file, with the overlay of its environment. */
export function translateRadp(base: MapNode, lab: ForeignLab, options: DialectOptions): Translated {
  const baseName = basename(options.file);
  const env = options.env || process.env.RADP_VAGRANT_ENV || writtenEnv(base, lab);
  const overlayName = baseName.replace(EXTENSION, (extension) => `-${env}${extension}`);
  const overlay = lab.read(overlayName);
  checkLayers(base, overlay, overlayName, lab);

  const merged = overlay ? merge(base, overlay, 'concat') : base;
  const vagrant = radpSection(merged, lab).map('extend', ['vagrant']).map('vagrant', ['plugins', 'config']);
  const guests = resolveGuests(vagrant.map('config', ['common', 'clusters']), env, lab.findings);
  const plugins = translatePlugins(vagrant.maps('plugins', ['name', 'required', 'options']), lab.findings);
  const triggers = translateTriggers(guests, lab);
  const machineOf = (guest: Guest): MapNode => {
    const { source } = guest.fields;
    const provisions = listIfAny(translateProvisions(guest, lab), source);
    return toTree({ ...machineKeys(guest, lab), provisions, triggers: listIfAny(triggers(guest), source) }, source);
  };
  const clusters = clustersOf(guests, machineOf);
  lab.findings.throwIfAny();
  if (guests.length === 0) {
    const message = overlay ? `${overlayName} has no enabled guest` : `there is no ${overlayName}, so no guest`;
    lab.findings.error({
      source: sourceAt(base, ['radp', 'env']),
      key: 'radp.env',
      message,
      hint: environmentHint(baseName, lab.dir),
    });
  }
  const envNode = toTree(env, sourceAt(base, ['radp', 'env']));
  return {
    env,
    tree: asLiteral(toTree({ env: envNode, ...plugins, clusters: mapNode(clusters, base.source) }, base.source)),
  };
}

function radpSection(root: MapNode, lab: ForeignLab): Fields<'env' | 'extend'> {
  return new Fields(root, '', ['radp'], lab.findings).map('radp', ['env', 'extend']);
}

function writtenEnv(base: MapNode, lab: ForeignLab): string {
  const radp = radpSection(base, lab);
  const env = radp.text('env') ?? 'default';
  if (!/^\w[\w.-]*$/.test(env)) radp.mismatch('env', 'the name of an environment, such as dev');
  lab.findings.throwIfAny();
  return env;
}

function checkLayers(base: MapNode, overlay: MapNode | undefined, overlayName: string, lab: ForeignLab): void {
  const { findings } = lab;
  const named = process.env.RADP_VAGRANT_CONFIG_BASE_FILENAME;
  if (named && !namedRadpFile(lab.dir)) {
    const source = { file: 'RADP_VAGRANT_CONFIG_BASE_FILENAME' };
    findings.error({
      source,
      message: `there is no ${named} in ${lab.dir}`,
      hint: 'Correct the variable, or unset it.',
    });
  }
  const clusters = nodeAt(base, ...CLUSTERS);
  if (clusters?.kind === 'list' && clusters.items.length > 0) {
    const hint = `Move them to ${overlayName}. If this file is an overlay, name its directory and choose it with -e.`;
    findings.error({
      source: clusters.source,
      key: CLUSTERS.join('.'),
      message: 'a radp base file cannot hold clusters',
      hint,
    });
  }
  const env = nodeAt(overlay, 'radp', 'env');
  if (env)
    findings.warn({
      source: env.source,
      key: 'radp.env',
      message: 'has no effect in an overlay',
      hint: 'Set it in the base file, or use -e.',
    });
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

function environmentHint(baseName: string, dir: string): string {
  const prefix = `${baseName.split(EXTENSION)[0]}-`;
  const overlays = listDirectory(dir).filter((name) => name.startsWith(prefix) && /\.ya?ml$/i.test(name));
  const names = overlays.map((name) => name.slice(prefix.length).replace(EXTENSION, ''));
  return `Guests are listed in the overlay.${names.length > 0 ? ` Choose one with -e: ${names.join(', ')}.` : ''}`;
}
