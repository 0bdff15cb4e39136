export const PURPOSES = {
  ssh: 'reaching guests',
  qemu: 'the qemu engine',
  ansible: 'playbooks',
  build: 'ephman image build',
  vagrant: 'the vagrant engine',
  extras: 'ephman shell, extern',
} as const;

export type Purpose = keyof typeof PURPOSES;

export type PackageManager = 'apt-get' | 'dnf' | 'pacman' | 'brew';

export type Tool = {
  /** A program, or the absolute path of a file. */
  readonly name: string;
  readonly purposes: readonly Purpose[];
  /** Space-separated. A manager that is left out has no package for it. */
  readonly packages: Readonly<Partial<Record<PackageManager, string>>>;
};

export const DEBIAN_KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

export function qemuProgram(): string {
  return process.arch === 'arm64' ? 'qemu-system-aarch64' : 'qemu-system-x86_64';
}

/** Everything that ephman runs on this host. */
export function tools(): Tool[] {
  const everywhere = (name: string): Tool['packages'] => ({ 'apt-get': name, dnf: name, pacman: name, brew: name });
  const forBuild = (name: string, packages: string): Tool => ({
    name,
    purposes: ['build'],
    packages: { 'apt-get': packages },
  });
  const openssh = { ...everywhere('openssh'), 'apt-get': 'openssh-client', dnf: 'openssh-clients' };
  const qemu =
    process.arch === 'arm64'
      ? { 'apt-get': 'qemu-system-arm qemu-efi-aarch64', dnf: 'qemu-system-aarch64', pacman: 'qemu-system-aarch64' }
      : everywhere('qemu-system-x86');
  const withoutRoot =
    process.getuid?.() === 0 ? [] : [forBuild('newuidmap', 'uidmap'), forBuild('fakeroot', 'fakeroot')];
  return [
    { name: 'ssh', purposes: ['ssh'], packages: openssh },
    { name: 'ssh-keygen', purposes: ['ssh'], packages: openssh },
    { name: 'rsync', purposes: ['ssh'], packages: everywhere('rsync') },
    { name: 'tar', purposes: ['ssh', 'build'], packages: { ...everywhere('tar'), brew: undefined } },
    { name: qemuProgram(), purposes: ['qemu'], packages: { ...qemu, brew: 'qemu' } },
    {
      name: 'qemu-img',
      purposes: ['qemu', 'build'],
      packages: { ...everywhere('qemu-img'), 'apt-get': 'qemu-utils', brew: 'qemu' },
    },
    { name: 'ansible-playbook', purposes: ['ansible'], packages: { ...everywhere('ansible-core'), brew: 'ansible' } },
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
    { name: 'vagrant', purposes: ['vagrant'], packages: { 'apt-get': 'vagrant', dnf: 'vagrant' } },
    { name: 'tmux', purposes: ['extras'], packages: everywhere('tmux') },
    { name: 'git', purposes: ['extras'], packages: everywhere('git') },
  ];
}
