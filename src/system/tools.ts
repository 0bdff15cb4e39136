import { existsSync } from 'node:fs';
import { findProgram } from './programs.ts';

export type PackageManager = 'apt-get' | 'dnf' | 'pacman' | 'brew';

/** Something that ephman needs on the host. */
export type Tool = {
  readonly name: string;
  /** Keys of `PURPOSES`, or the names of engines. */
  readonly purposes: readonly string[];
  /** Space-separated. A manager that is left out has no package for it. */
  readonly packages: Readonly<Partial<Record<PackageManager, string>>>;
  /** Only some labs need it: `doctor` installs it, and passes without it. */
  readonly isOptional?: boolean;
  /** Its path. By default a program of that name. */
  readonly find?: () => string | undefined;
  readonly version?: {
    readonly oldest: string;
    readonly label: string;
    read(path: string): Promise<string | undefined>;
  };
  /** For a client: throws unless its server answers. Asked only when the tool is required. */
  readonly checkConnection?: () => Promise<unknown>;
};

export const PURPOSES: Readonly<Record<string, string>> = {
  ssh: 'reaching guests',
  ansible: 'playbooks',
  vagrantfile: 'reading a Vagrantfile',
  build: 'ephman image build',
  emulation: 'guests of the other architecture',
  extras: 'ephman shell, extern, compressed disks',
};

export const DEBIAN_KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** What ephman runs on this host whatever the engine. Each engine adds its own. */
export function commonTools(): Tool[] {
  const forBuild = (name: string, packages: string): Tool => ({
    name,
    purposes: ['build'],
    packages: { 'apt-get': packages },
    ...(name.startsWith('/') && { find: () => [name].find(existsSync) }),
  });
  const extra = (name: string, apt = name): Tool => ({
    name,
    purposes: ['extras'],
    packages: { ...everywhere(name), 'apt-get': apt },
  });
  const openssh = { ...everywhere('openssh'), 'apt-get': 'openssh-client', dnf: 'openssh-clients' };
  const qemuImg = { ...everywhere('qemu-img'), 'apt-get': 'qemu-utils', brew: 'qemu' };
  const withoutRoot =
    process.getuid?.() === 0 ? [] : [forBuild('newuidmap', 'uidmap'), forBuild('fakeroot', 'fakeroot')];
  return [
    { name: 'ssh', purposes: ['ssh'], packages: openssh },
    { name: 'ssh-keygen', purposes: ['ssh'], packages: openssh },
    { name: 'rsync', purposes: ['ssh'], packages: everywhere('rsync') },
    { name: 'tar', purposes: ['ssh', 'build'], packages: { ...everywhere('tar'), brew: undefined } },
    { name: 'qemu-img', purposes: ['qemu', 'build'], packages: qemuImg },
    { name: 'ansible-playbook', purposes: ['ansible'], packages: { ...everywhere('ansible-core'), brew: 'ansible' } },
    {
      name: 'ruby',
      purposes: ['vagrantfile'],
      packages: everywhere('ruby'),
      find: findRuby,
    },
    forBuild('mmdebstrap', 'mmdebstrap'),
    forBuild('apt-ftparchive', 'apt-utils'),
    forBuild('sfdisk', 'fdisk'),
    forBuild('mkfs.ext4', 'e2fsprogs'),
    forBuild('mkfs.vfat', 'dosfstools'),
    forBuild('mcopy', 'mtools'),
    forBuild('syslinux', 'syslinux'),
    forBuild('/usr/lib/syslinux/mbr/mbr.bin', 'syslinux-common'),
    forBuild(DEBIAN_KEYRING, 'debian-archive-keyring'),
    ...withoutRoot,
    ...[extra('tmux'), extra('git'), extra('xz', 'xz-utils'), extra('zstd'), extra('bzip2')],
  ];
}

/** Vagrant's own will do. */
export function findRuby(): string | undefined {
  return findProgram('ruby') ?? ['/opt/vagrant/embedded/bin/ruby'].find(existsSync);
}

export function everywhere(name: string): Tool['packages'] {
  return { 'apt-get': name, dnf: name, pacman: name, brew: name };
}

/** Those of `tools` that one of the purposes cannot do without, and that this host lacks. */
export function missingTools(purposes: readonly string[], tools: readonly Tool[] = commonTools()): Tool[] {
  return tools.filter((tool) => !tool.isOptional && servesAny(tool, purposes) && !findTool(tool));
}

export function findTool({ name, find }: Tool): string | undefined {
  return find ? find() : findProgram(name);
}

export function servesAny(tool: Tool, purposes: readonly string[]): boolean {
  return tool.purposes.some((purpose) => purposes.includes(purpose));
}

export function isOlder(version: string | undefined, than: string): boolean {
  return version !== undefined && version.localeCompare(than, 'en', { numeric: true }) < 0;
}
