import { basename } from 'node:path';
import type { Fault } from '../../../system/errors.ts';
import { findLayerFile, overlayNames, stemOf } from '../../layer-files.ts';
import { merge } from '../../merge.ts';
import { type MapNode, nodeAt, sourceAt } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { namedRadpFile } from '../find.ts';
import type { ForeignLab } from '../lab.ts';
import type { DialectOptions } from '../types.ts';

const CLUSTERS = ['radp', 'extend', 'vagrant', 'config', 'clusters'];

export type Layers = {
  readonly env: string;
  /** `radp.extend.vagrant` of the base file, with the overlay's merged over it. */
  readonly vagrant: Fields<'plugins' | 'config'>;
  /** What to say if the layers turn out to have no guest. */
  readonly emptyFault: () => Fault;
};

export function readLayers(base: MapNode, lab: ForeignLab, options: DialectOptions): Layers {
  const env = options.env ?? writtenEnv(base, lab);
  const stem = `${stemOf(options.file)}-${env}`;
  const overlayName = basename(findLayerFile(lab.dir, stem, lab.findings) ?? `${stem}.yaml`);
  const overlay = lab.read(overlayName);
  checkBase(base, overlayName, lab);
  const radp = radpSection(overlay ? merge(base, overlay, 'concat') : base, lab);
  if (nodeAt(overlay, 'radp', 'env'))
    radp.warn('env', 'has no effect in an overlay', 'Set it in the base file, or use -e.');

  const emptyFault = (): Fault => {
    const names = overlayNames(options.file);
    return {
      source: sourceAt(base, ['radp', 'env']),
      message: overlay ? `${overlayName} has no enabled guest` : `there is no ${overlayName}, so no guest`,
      hint: `Guests are listed in the overlay.${names.length > 0 ? ` Choose one with -e: ${names.join(', ')}.` : ''}`,
    };
  };
  return { env, vagrant: radp.map('extend', ['vagrant']).map('vagrant', ['plugins', 'config']), emptyFault };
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

function checkBase(base: MapNode, overlayName: string, { dir, findings }: ForeignLab): void {
  const named = process.env.RADP_VAGRANT_CONFIG_BASE_FILENAME;
  if (named && !namedRadpFile(dir)) {
    const source = { file: 'RADP_VAGRANT_CONFIG_BASE_FILENAME' };
    findings.error({ source, message: `there is no ${named} in ${dir}`, hint: 'Correct the variable, or unset it.' });
  }
  const clusters = nodeAt(base, ...CLUSTERS);
  if (clusters?.kind === 'list' && clusters.items.length > 0) {
    const message = 'a radp base file cannot hold clusters';
    const hint = `Move them to ${overlayName}. If this file is an overlay, name its directory and choose it with -e.`;
    findings.error({ source: clusters.source, key: CLUSTERS.join('.'), message, hint });
  }
}
