import type { Architecture } from '../../system/host.ts';
import { thisHost } from '../../system/host.ts';
import { debianName } from '../architecture.ts';

/** A file on a publisher's server. `checksums` is the list that covers it, relative to `url`. */
export type PublishedFile = { readonly url: string; readonly checksums?: string };

/** A distribution's own cloud image. */
export type CatalogEntry = Required<PublishedFile> & {
  readonly name: string;
  readonly description: string;
  readonly runsOnBaselineCpu: boolean;
  /** The publisher's box or box catalog for VirtualBox, where there is one. */
  readonly virtualbox?: PublishedFile;
};

export const DEFAULT_IMAGE = 'debian/13';

export const CODENAMES: Readonly<Record<string, string>> = {
  ...{ 'debian/13': 'trixie', 'debian/12': 'bookworm', 'debian/11': 'bullseye', 'debian/10': 'buster' },
  ...{ 'debian/9': 'stretch', 'debian/8': 'jessie', 'debian/7': 'wheezy' },
  ...{ 'ubuntu/26.04': 'resolute', 'ubuntu/25.10': 'questing', 'ubuntu/25.04': 'plucky', 'ubuntu/24.10': 'oracular' },
  ...{ 'ubuntu/24.04': 'noble', 'ubuntu/22.04': 'jammy', 'ubuntu/20.04': 'focal', 'ubuntu/18.04': 'bionic' },
  ...{ 'ubuntu/16.04': 'xenial', 'ubuntu/14.04': 'trusty', 'ubuntu/12.04': 'precise' },
};

const CURRENT = [
  ...['debian/13', 'debian/12', 'ubuntu/26.04', 'ubuntu/24.04', 'ubuntu/22.04', 'rocky/10', 'rocky/9'],
  ...['almalinux/10', 'almalinux/9', 'fedora/44', 'centos/stream10', 'centos/stream9', 'opensuse/16.0'],
];

/** Not listed or proposed, and there for the labs that name them. */
const OLDER = [
  ...['debian/11', 'debian/10', 'debian/9', 'debian/8', 'ubuntu/25.10', 'ubuntu/25.04', 'ubuntu/24.10'],
  ...['ubuntu/20.04', 'ubuntu/18.04', 'ubuntu/16.04', 'ubuntu/14.04', 'rocky/8', 'almalinux/8'],
  ...['fedora/43', 'fedora/42', 'fedora/41', 'centos/stream8', 'centos/8', 'centos/7', 'centos/6', 'opensuse/15.6'],
];

type Publisher = (release: string, architecture: Architecture) => Omit<CatalogEntry, 'name'>;

const PUBLISHERS: Readonly<Record<string, Publisher>> = { debian, ubuntu, rocky, almalinux, fedora, centos, opensuse };

/** The releases to offer, the newest of each distribution first. */
export function catalog(architecture: Architecture = thisHost().architecture): CatalogEntry[] {
  return CURRENT.flatMap((name) => catalogEntry(name, architecture) ?? []);
}

/** Any release that its publisher still serves. */
export function catalogEntry(
  name = '',
  architecture: Architecture = thisHost().architecture,
): CatalogEntry | undefined {
  const [distribution = '', release = ''] = name.split('/');
  const publisher = CURRENT.includes(name) || OLDER.includes(name) ? PUBLISHERS[distribution] : undefined;
  if (!publisher) return undefined;
  const { virtualbox, ...image } = publisher(release, architecture);
  return { name, ...image, virtualbox: architecture === 'x86_64' ? virtualbox : undefined };
}

function debian(release: string, architecture: Architecture): ReturnType<Publisher> {
  const [codename, cpu] = [CODENAMES[`debian/${release}`], debianName(architecture)];
  const archived = release === '8' ? 'archive/8.11.0/debian-8.11.0' : 'current-9/debian-9';
  return {
    description: `Debian ${release} (${codename})`,
    url:
      Number(release) >= 10
        ? `https://cloud.debian.org/images/cloud/${codename}/latest/debian-${release}-genericcloud-${cpu}.qcow2`
        : `https://cdimage.debian.org/cdimage/openstack/${archived}-openstack-${cpu}.qcow2`,
    checksums: 'SHA512SUMS',
    runsOnBaselineCpu: true,
  };
}

function ubuntu(release: string, architecture: Architecture): ReturnType<Publisher> {
  const [server, codename] = ['https://cloud-images.ubuntu.com', CODENAMES[`ubuntu/${release}`]];
  const layout = Number(release) > 17 ? '' : architecture === 'x86_64' ? '-disk1' : '-uefi1';
  const box = `${server}/${codename}/current/${codename}-server-cloudimg-amd64-vagrant.box`;
  return {
    description: `Ubuntu ${release}${/[02468]\.04$/.test(release) ? ' LTS' : ''} (${codename})`,
    url: `${server}/releases/${codename}/release/ubuntu-${release}-server-cloudimg-${debianName(architecture)}${layout}.img`,
    checksums: 'SHA256SUMS',
    runsOnBaselineCpu: true,
    virtualbox: Number(release) > 16 && Number(release) < 24 ? { url: box, checksums: 'SHA256SUMS' } : undefined,
  };
}

function rocky(release: string, architecture: Architecture): ReturnType<Publisher> {
  const published = (file: string): Required<PublishedFile> => ({
    url: `https://dl.rockylinux.org/pub/rocky/${release}/images/${architecture}/Rocky-${release}-${file}`,
    checksums: `Rocky-${release}-${file}.CHECKSUM`,
  });
  return {
    description: `Rocky Linux ${release}`,
    ...published(`GenericCloud-Base.latest.${architecture}.qcow2`),
    runsOnBaselineCpu: false,
    virtualbox: published(`Vagrant-Vbox.latest.x86_64${Number(release) >= 10 ? '.vagrant.virtualbox' : ''}.box`),
  };
}

function almalinux(release: string, architecture: Architecture): ReturnType<Publisher> {
  return {
    description: `AlmaLinux ${release}`,
    url: `https://repo.almalinux.org/almalinux/${release}/cloud/${architecture}/images/AlmaLinux-${release}-GenericCloud-latest.${architecture}.qcow2`,
    checksums: 'CHECKSUM',
    runsOnBaselineCpu: false,
    virtualbox: { url: `https://vagrant.almalinux.org/almalinux/${release}` },
  };
}

function fedora(release: string, architecture: Architecture): ReturnType<Publisher> {
  const composes: Record<string, string> = { 44: '1.7', 43: '1.6', 42: '1.1', 41: '1.4' };
  const build = `${release}-${composes[release]}`;
  const server = Number(release) >= 43 ? 'download.fedoraproject.org/pub' : 'archives.fedoraproject.org/pub/archive';
  const published = (flavour: string, ending: string): Required<PublishedFile> => ({
    url: `https://${server}/fedora/linux/releases/${release}/Cloud/${architecture}/images/Fedora-Cloud-Base-${flavour}-${build}.${architecture}.${ending}`,
    checksums: `Fedora-Cloud-${build}-${architecture}-CHECKSUM`,
  });
  return {
    description: `Fedora ${release}`,
    ...published('Generic', 'qcow2'),
    runsOnBaselineCpu: false,
    virtualbox: published('Vagrant-VirtualBox', 'vagrant.virtualbox.box'),
  };
}

function centos(release: string, architecture: Architecture): ReturnType<Publisher> {
  const server = 'https://cloud.centos.org/centos';
  const stream = /^stream(\d+)$/.exec(release)?.[1];
  if (stream) {
    const published = (flavour: string, ending: string): Required<PublishedFile> => {
      const file = `CentOS-Stream-${flavour}-${stream}-latest.${architecture}.${ending}`;
      return { url: `${server}/${stream}-stream/${architecture}/images/${file}`, checksums: `${file}.SHA256SUM` };
    };
    return {
      description: `CentOS Stream ${stream}`,
      ...published('GenericCloud', 'qcow2'),
      runsOnBaselineCpu: false,
      virtualbox: published('Vagrant', 'vagrant-virtualbox.box'),
    };
  }
  const lastBuilds: Record<string, string> = {
    8: `8/${architecture}/images/CentOS-8-GenericCloud-8.4.2105-20210603.0.${architecture}.qcow2`,
    7: `7/images/CentOS-7-${architecture}-GenericCloud-2211.qcow2`,
    6: `6/images/CentOS-6-${architecture}-GenericCloud-1907.qcow2`,
  };
  const box = `${server}/7/vagrant/x86_64/images/CentOS-7-x86_64-Vagrant-2004_01.VirtualBox.box`;
  return {
    description: `CentOS Linux ${release}`,
    url: `${server}/${lastBuilds[release]}`,
    checksums: release === '8' ? 'CHECKSUM' : 'sha256sum.txt',
    runsOnBaselineCpu: false,
    virtualbox: release === '7' ? { url: box } : undefined,
  };
}

function opensuse(release: string, architecture: Architecture): ReturnType<Publisher> {
  const file = `${Number(release) < 16 ? 'openSUSE-' : ''}Leap-${release}-Minimal-VM.${architecture}-Cloud.qcow2`;
  return {
    description: `openSUSE Leap ${release}`,
    url: `https://download.opensuse.org/distribution/leap/${release}/appliances/${file}`,
    checksums: `${file}.sha256`,
    runsOnBaselineCpu: false,
  };
}
