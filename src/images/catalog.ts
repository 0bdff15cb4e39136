import { debianName, hostArchitecture } from './architecture.ts';
import type { Architecture } from './types.ts';

/** A distribution's own cloud image. */
export type CatalogEntry = {
  readonly name: string;
  readonly description: string;
  readonly url: string;
  /** The list of checksums, relative to `url`. */
  readonly checksums: string;
  readonly runsOnBaselineCpu: boolean;
};

export const DEFAULT_IMAGE = 'debian/13';

export function catalog(architecture: Architecture = hostArchitecture()): CatalogEntry[] {
  const debian = (release: string, codename: string): CatalogEntry => ({
    name: `debian/${release}`,
    description: `Debian ${release} (${codename})`,
    url: `https://cloud.debian.org/images/cloud/${codename}/latest/debian-${release}-genericcloud-${debianName(architecture)}.qcow2`,
    checksums: 'SHA512SUMS',
    runsOnBaselineCpu: true,
  });
  const ubuntu = (release: string, codename: string): CatalogEntry => ({
    name: `ubuntu/${release}`,
    description: `Ubuntu ${release} LTS (${codename})`,
    url: `https://cloud-images.ubuntu.com/releases/${codename}/release/ubuntu-${release}-server-cloudimg-${debianName(architecture)}.img`,
    checksums: 'SHA256SUMS',
    runsOnBaselineCpu: true,
  });
  const rocky = (release: string): CatalogEntry => {
    const file = `Rocky-${release}-GenericCloud-Base.latest.${architecture}.qcow2`;
    return {
      name: `rocky/${release}`,
      description: `Rocky Linux ${release}`,
      url: `https://dl.rockylinux.org/pub/rocky/${release}/images/${architecture}/${file}`,
      checksums: `${file}.CHECKSUM`,
      runsOnBaselineCpu: false,
    };
  };
  const alma = (release: string): CatalogEntry => ({
    name: `almalinux/${release}`,
    description: `AlmaLinux ${release}`,
    url: `https://repo.almalinux.org/almalinux/${release}/cloud/${architecture}/images/AlmaLinux-${release}-GenericCloud-latest.${architecture}.qcow2`,
    checksums: 'CHECKSUM',
    runsOnBaselineCpu: false,
  });
  const fedora = (release: string, compose: string): CatalogEntry => ({
    name: `fedora/${release}`,
    description: `Fedora ${release}`,
    url: `https://download.fedoraproject.org/pub/fedora/linux/releases/${release}/Cloud/${architecture}/images/Fedora-Cloud-Base-Generic-${release}-${compose}.${architecture}.qcow2`,
    checksums: `Fedora-Cloud-${release}-${compose}-${architecture}-CHECKSUM`,
    runsOnBaselineCpu: false,
  });
  return [
    debian('13', 'trixie'),
    debian('12', 'bookworm'),
    ubuntu('26.04', 'resolute'),
    ubuntu('24.04', 'noble'),
    ubuntu('22.04', 'jammy'),
    rocky('10'),
    rocky('9'),
    alma('10'),
    alma('9'),
    fedora('44', '1.7'),
  ];
}

export function catalogEntry(name: string | undefined): CatalogEntry | undefined {
  return catalog().find((entry) => entry.name === name);
}
