import { EphmanError } from '../../system/errors.ts';
import { closestWord } from '../../system/matching.ts';
import { shellQuote } from '../../system/programs.ts';
import { readRecords } from '../store/store.ts';
import { nearestImage, releaseOf } from './box-names.ts';
import { catalog, DEFAULT_IMAGE } from './catalog.ts';
import { cachedBoxes } from './vagrant-cache.ts';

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
  // Another release is no slip.
  const near = closestWord(
    name,
    names.filter((other) => !releaseOf(name) || !releaseOf(other)),
  );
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
  return new EphmanError(
    `the box ${wanted} is not in the catalog or on this host${reason ? ', and no box server has it' : ''}`,
    {
      detail,
      hint: [
        "Vagrant's public registry closes on 2026-12-31. Write instead:",
        `    box: ${near ?? nearestImage(name) ?? DEFAULT_IMAGE}`,
        '  or, if you have a copy of the box:',
        `    box: ${name}`,
        '    box_url: path/or/URL/of/the.box',
        `  To choose for every lab that names it, run \`ephman settings set ${shellQuote(`boxes.${name}`)} IMAGE\`.`,
        `  ${BUILD_HINT}`,
      ].join('\n'),
    },
  );
}

/** The same for a provider that cannot boot the catalog's cloud images. */
export function noBoxFor(name: string, provider: string, reason?: string): EphmanError {
  const published = catalog().filter((entry) => provider === 'virtualbox' && entry.virtualbox);
  const remedies = [
    'Run the lab with `--engine qemu` or `--provider libvirt`, which boot cloud images.',
    `For ${provider}, give the path or URL of a box for it as \`box_url\`, or \`vagrant box add\` one as ${name}.`,
    published.length > 0 && `These names have one: ${published.map((entry) => entry.name).join(', ')}.`,
  ];
  return new EphmanError(`there is no ${provider} box for ${name} on this host, at its publisher or on a box server`, {
    detail: reason,
    hint: remedies.filter(Boolean).join('\n  '),
  });
}
