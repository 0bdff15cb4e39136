import { EphmanError } from '../system/errors.ts';
import { closestWord } from '../system/suggest.ts';
import { knownBox } from './box-names.ts';
import { catalog, DEFAULT_IMAGE } from './catalog.ts';
import { cachedBoxes } from './sources/vagrant-cache.ts';
import { readRecords } from './store.ts';

export const BUILD_HINT =
  'Where nothing can be downloaded, `ephman image build` makes local/debian from the apt mirror: write `box: local/debian`.';

const BUILD_COMMANDS: Readonly<Record<string, string>> = {
  'local/debian': 'ephman image build',
  'local/debian-box': 'ephman image build --box',
};

/** Why a name leads to no image, and what to write instead. `reason` is what its server said. */
export function unavailable(name: string, constraint: string | undefined, reason?: string): EphmanError {
  const records = readRecords().filter(({ origin }) => origin !== 'box-url');
  const here = [...records, ...cachedBoxes()];
  const names = [...catalog(), ...here].map((image) => image.name).filter((other) => other !== name);
  const near = closestWord(name, names);
  const notes = [
    reason,
    ...here
      .filter((image) => image.name === name)
      .map(
        (image) => `this host has version ${image.version ?? 0}${'provider' in image ? ` for ${image.provider}` : ''}`,
      ),
  ];
  const detail = notes.filter(Boolean).join('\n');
  const wanted = constraint ? `${name} (${constraint})` : name;
  if (name.startsWith('local/')) {
    const command = BUILD_COMMANDS[name] ?? `ephman image build --as ${name}`;
    const hint = `${near && !BUILD_COMMANDS[name] ? `Did you mean "${near}"? If not, run` : 'Run'} \`${command}\`.`;
    return new EphmanError(`the image ${wanted} has not been built`, { detail, hint });
  }
  const known = knownBox(name);
  const state = known?.status === 'end-of-life' ? 'is past its end of life' : 'is not in the catalog';
  return new EphmanError(`the box ${wanted} ${state}, and is neither on this host nor on a box server`, {
    detail,
    hint: [
      "Vagrant's public registry closes on 2026-12-31. Write instead:",
      `    box: ${known?.image ?? near ?? DEFAULT_IMAGE}`,
      '  or, if you have a copy of the box:',
      `    box: ${name}`,
      '    box_url: path/or/URL/of/the.box',
      `  ${BUILD_HINT}`,
    ].join('\n'),
  });
}
