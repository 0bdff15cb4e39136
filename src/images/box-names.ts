import { catalog } from './catalog.ts';

/** What a box's name says it holds. */
export type KnownBox = { readonly status: 'in-catalog' | 'end-of-life' | 'not-in-catalog'; readonly image: string };

const CODENAMES: Readonly<Record<string, string>> = {
  wheezy: 'debian7',
  jessie: 'debian8',
  stretch: 'debian9',
  buster: 'debian10',
  bullseye: 'debian11',
  bookworm: 'debian12',
  trixie: 'debian13',
  precise: 'ubuntu1204',
  trusty: 'ubuntu1404',
  xenial: 'ubuntu1604',
  bionic: 'ubuntu1804',
  focal: 'ubuntu2004',
  jammy: 'ubuntu2204',
  noble: 'ubuntu2404',
  resolute: 'ubuntu2604',
};

// `supportedFrom` is the oldest release that its publisher still maintains.
const FAMILIES = [
  { pattern: /^debian(\d+)(?:\.\d+)*$/, family: 'debian', supportedFrom: 12, successor: 'debian/13' },
  { pattern: /^ubuntu(\d\d)\.?(\d\d)$/, family: 'ubuntu', supportedFrom: 22, successor: 'ubuntu/24.04' },
  { pattern: /^rocky(?:linux)?(\d+)(?:\.\d+)*$/, family: 'rocky', supportedFrom: 8, successor: 'rocky/9' },
  { pattern: /^alma(?:linux)?(\d+)(?:\.\d+)*$/, family: 'almalinux', supportedFrom: 8, successor: 'almalinux/9' },
  { pattern: /^fedora(\d+)$/, family: 'fedora', supportedFrom: 44, successor: 'fedora/44' },
  { pattern: /^centos(?:stream)?(\d+)(?:\.\d+)*s?$/, family: 'centos', supportedFrom: 9, successor: 'rocky/9' },
];

// Publishers of plain systems, who name them in full. Another's `acme/debian12` may hold anything.
const REPACKAGERS = /^(?:generic(?:-x64|-a64)?|roboxes|bento|cloud-image|boxomatic|alvistack|hashicorp)\//;

/** Recognises the usual names of a plain system. `image` is the same release, else the nearest one in the catalog. */
export function knownBox(name: string): KnownBox | undefined {
  const plain = name.toLowerCase().replace(REPACKAGERS, '');
  const codename = /^(?:(?:debian|ubuntu)\/)?(?:contrib-)?([a-z]+)(?:64|32)?$/.exec(plain)?.[1] ?? '';
  const compact = Object.hasOwn(CODENAMES, codename)
    ? (CODENAMES[codename] ?? '')
    : plain.replace(/-cloud-base$/, '').replace(/[/-]/g, '');
  for (const { pattern, family, supportedFrom, successor } of FAMILIES) {
    const [, ...release] = pattern.exec(compact) ?? [];
    if (release.length === 0) continue;
    const image = `${family}/${release.join('.')}`;
    if (catalog().some((entry) => entry.name === image)) return { status: 'in-catalog', image };
    return { status: Number(release[0]) < supportedFrom ? 'end-of-life' : 'not-in-catalog', image: successor };
  }
  return undefined;
}
