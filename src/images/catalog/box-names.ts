import { CODENAMES, catalog, catalogEntry } from './catalog.ts';

/** How the names of boxes spell a release, once they are without slashes and dashes. */
const SPELLINGS: readonly (readonly [pattern: RegExp, release: string])[] = [
  [/^debian(\d+)(?:\.\d+)*$/, 'debian/$1'],
  [/^ubuntu(\d\d)\.?(\d\d)(?:\.\d+)?$/, 'ubuntu/$1.$2'],
  [/^rocky(?:linux)?(\d+)(?:\.\d+)*$/, 'rocky/$1'],
  [/^alma(?:linux)?(\d+)(?:\.\d+)*$/, 'almalinux/$1'],
  [/^fedora(\d+)$/, 'fedora/$1'],
  [/^centos(?:stream(\d+)|(\d+)s(?:tream)?)$/, 'centos/stream$1$2'],
  [/^centos(\d+)(?:\.\d+)*$/, 'centos/$1'],
  [/^opensuse(?:leap)?(\d+\.\d+)$/, 'opensuse/$1'],
  [/^opensuse(?:leap)?15$/, 'opensuse/15.6'],
  [/^opensuse(?:leap)?16$/, 'opensuse/16.0'],
];

// Publishers of plain systems, who name them in full. Another's `acme/debian12` may hold anything.
const REPACKAGERS =
  /^(?:generic(?:-x64|-a64)?|roboxes(?:-x64|-a64)?|bento|cloud-image|boxomatic|alvistack|hashicorp)\//;
const SUFFIX = /(?:-cloud-base|[.-](?:x86_64|amd64|aarch64|arm64))$/;

/** The release that one of the usual names of a plain system stands for, spelt as the catalog would. */
export function releaseOf(box: string): string | undefined {
  const plain = box.toLowerCase().replace(REPACKAGERS, '').replace(SUFFIX, '');
  const codename = /^(?:(?:debian|ubuntu)\/)?(?:contrib-)?([a-z]+)(?:64)?$/.exec(plain)?.[1];
  const compact = plain.replace(/[/-]/g, '');
  const [pattern, release = ''] = SPELLINGS.find(([spelling]) => spelling.test(compact)) ?? [];
  if (pattern) return compact.replace(pattern, release);
  return Object.keys(CODENAMES).find((name) => CODENAMES[name] === codename);
}

/** For any name that hints at a system: that release if the catalog has it, else the newest of its distribution. */
export function nearestImage(box: string): string | undefined {
  const name = box.toLowerCase();
  const stated = /(debian|ubuntu|rocky|alma|fedora|centos|opensuse)[a-z/-]*?\d[\d.]*s?/.exec(name)?.[0];
  const release =
    releaseOf(name) ??
    releaseOf(stated ?? '') ??
    Object.keys(CODENAMES).find((each) => name.includes(CODENAMES[each] ?? each));
  if (catalogEntry(release)) return release;
  const hints = (release ?? name).replace(/rhel|redhat|oracle/, 'rocky').replace(/suse|sles/, 'opensuse');
  return catalog().find((entry) => hints.includes(entry.name.replace(/(linux)?\/.*/, '')))?.name;
}
