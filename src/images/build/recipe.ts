import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { packagePath } from '../../system/directories.ts';
import { keyOf } from '../store/store.ts';

export type BuildOptions = {
  /** Default: `local/debian`, or `local/debian-box` for a box. */
  readonly name?: string;
  /** Let Vagrant's well-known key in, and leave cloud-init out. */
  readonly box?: boolean;
  /** More packages for the image's own apt repository. */
  readonly packages?: readonly string[];
  /** Packages to install. */
  readonly install?: readonly string[];
  /** The text of a program to run in the image, last. */
  readonly script?: string;
};

/** Installed in every image. */
export const BASE_PACKAGES = words(`
  systemd-sysv systemd-resolved libnss-myhostname udev dbus kmod tiny-initramfs linux-image-cloud-amd64
  openssh-server sudo python3 python3-apt rsync iproute2 iputils-ping acl ca-certificates e2fsprogs fdisk
  cloud-guest-utils procps curl less nano tzdata netbase`);

/** Carried in every image's own apt repository: what the shipped templates and steps install, and everyday tools. */
const CARRIED_PACKAGES = words(`
  postgresql postgresql-client python3-psycopg2
  pacemaker pacemaker-cli-utils pacemaker-resource-agents corosync pcs resource-agents resource-agents-paf
  nfs-kernel-server nfs-common chrony git gnupg gpg-agent yadm lvm2 xfsprogs parted
  puppet-agent docker.io apparmor iptables busybox-static cloud-init
  bash-completion htop jq locales lsof make netcat-openbsd tmux tree unzip vim vim-tiny wget zip`);

export function nameOf({ name, box }: BuildOptions): string {
  return name ?? (box ? 'local/debian-box' : 'local/debian');
}

/** The files that the build finds in the image's /tmp/recipe. */
export function recipeFiles({ packages = [], install = [], script }: BuildOptions): Record<string, string> {
  const shipped = ['customize.sh', 'fetch-packages.sh', 'configure-system.sh', '../vagrant-keys/authorized_keys'];
  // Each group is resolved by itself; systemd-timesyncd conflicts with chrony.
  const groups = [CARRIED_PACKAGES.join(' '), 'systemd-timesyncd', install.join(' '), ...packages].filter(Boolean);
  return {
    ...Object.fromEntries(shipped.map((file) => [basename(file), readAsset(file)])),
    packages: `${groups.join('\n')}\n`,
    ...(script !== undefined && { 'user-script': script.startsWith('#!') ? script : `#!/bin/sh -e\n${script}` }),
  };
}

/** Equal for two builds that would give the same system from the same mirror. */
export function recipeFingerprint(options: BuildOptions): string {
  return keyOf(Boolean(options.box), BASE_PACKAGES, recipeFiles(options), readAsset('make-disk.sh'));
}

function readAsset(file: string): string {
  return readFileSync(packagePath('assets/image', file), 'utf8');
}

function words(text: string): readonly string[] {
  return text.trim().split(/\s+/);
}
