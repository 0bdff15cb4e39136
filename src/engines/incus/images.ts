import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { releaseOf } from '../../images/catalog/box-names.ts';
import { CODENAMES } from '../../images/catalog/catalog.ts';
import { findStored, parseRequest } from '../../images/catalog/request.ts';
import { resolveImage } from '../../images/resolve.ts';
import { withWorkspace } from '../../images/store/store.ts';
import type { Image, ImageContext } from '../../images/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { isOffline } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { run } from '../../system/run.ts';
import type { EngineLab } from '../engine.ts';
import { readBoot } from '../qemu/firmware.ts';
import { findRemote, incus, query, type Settings } from './client.ts';
import type { Base } from './definition.ts';
import { type Site, settingsOf } from './instances.ts';
import { writeRootArchive } from './root-archive.ts';

/** What a new instance is made from. */
export type Origin = Base & { readonly source: Settings };

type SentImage = { readonly fingerprint: string; readonly properties: Settings | null };

/** The releases of the catalog that the client's `images` remote has, and its names for them. */
const ALIASES: readonly (readonly [release: RegExp, alias: string])[] = [
  [/^(debian\/1[1-9]|almalinux\/\d+|fedora\/\d+|opensuse\/.+)$/, '$1'],
  [/^rocky\/(\d+)$/, 'rockylinux/$1'],
  [/^centos\/stream(9|\d\d)$/, 'centos/$1-Stream'],
];

// A publisher's disk has no agent of Incus, through which alone a virtual machine is reached. Cloud kernels lack 9p.
const INSTALL_AGENT =
  'mount -r -L incus-agent /mnt && (cd /mnt && ./install.sh) && umount /mnt && systemctl start incus-agent';
const CLOUD_DISK = {
  config: {
    'cloud-init.vendor-data': `#cloud-config\n${JSON.stringify({ runcmd: [INSTALL_AGENT] })}\n`,
    'security.secureboot': 'false',
  },
  devices: { agent: { type: 'disk', source: 'agent:config' }, seed: { type: 'disk', source: 'cloud-init:config' } },
};

const sendings = new Map<string, Promise<SentImage>>();

export async function originOf(
  lab: EngineLab,
  site: Site,
  machine: MachinePlan,
  operation: Operation,
): Promise<Origin> {
  const type = settingsOf(machine).type === 'container' ? 'container' : 'virtual-machine';
  const alias = publicAlias(machine, lab);
  if (alias) {
    const { Addr, Addrs = [], Protocol } = await findRemote(site, 'images');
    const source = { type: 'image', mode: 'pull', server: Addr ?? Addrs[0] ?? '', protocol: Protocol, alias };
    // The images of Enterprise Linux refuse to start without the agent's drive.
    return { type, source, config: {}, devices: type === 'container' ? {} : { agent: CLOUD_DISK.devices.agent } };
  }
  const image = await resolveImage(machine, lab, operation);
  if (type !== 'container' && image.kind === 'box') throw notForVm(image.name);
  const disk = `${type} ${basename(image.disk, '.qcow2')}`;
  const key = `${site.remote} ${site.project} ${disk}`;
  const sending = sendings.get(key) ?? sendOnce(site, image, disk, operation).finally(() => sendings.delete(key));
  sendings.set(key, sending);
  const { fingerprint, properties } = await sending;
  const source = { type: 'image', fingerprint };
  if (type === 'container') return { type, source, config: {}, devices: {} };
  const firmware = properties?.['ephman.firmware'] === 'bios' && { 'security.csm': 'true' };
  return { type, source, config: { ...CLOUD_DISK.config, ...firmware }, devices: CLOUD_DISK.devices };
}

/** The image that the cluster can fetch for itself, for a name that only says which release is wanted. */
export function publicAlias(machine: MachinePlan, context: ImageContext): string | undefined {
  const request = parseRequest(machine, context);
  const isOwn = ['added', 'built'].includes(findStored(request)?.origin ?? '');
  const release = (!isOffline() && !request.url && !isOwn && releaseOf(request.name)) || '';
  if (/^ubuntu\/2[2-9]/.test(release)) return CODENAMES[release] && `ubuntu/${CODENAMES[release]}`;
  const [pattern, alias = ''] = ALIASES.find(([each]) => each.test(release)) ?? [];
  return pattern && release.replace(pattern, alias);
}

export function notForVm(name: string): EphmanError {
  return new EphmanError(`${name} is a box without cloud-init, which Incus cannot reach as a virtual machine`, {
    hint: 'Use a cloud image such as debian/13, or `provider.incus.type: container`.',
  });
}

async function sendOnce(site: Site, image: Image, disk: string, operation: Operation): Promise<SentImage> {
  const { emit, signal } = operation;
  const find = async (): Promise<SentImage | undefined> =>
    (await query<SentImage[]>(site, '/images?recursion=1', [], { signal })).find(
      ({ properties }) => properties?.['ephman.disk'] === disk,
    );
  return withWorkspace(`${image.name} for Incus`, operation, async ({ directory }) => {
    const earlier = await find();
    if (earlier) return earlier;
    emit({ type: 'phase', phase: `sending ${image.name} to Incus, once` });
    const files = await pack(image, disk, directory, signal);
    await incus(site, ['image', 'import', '--quiet', '--project', site.project, ...files, `${site.remote}:`], {
      signal,
    });
    const sent = await find();
    if (sent) return sent;
    throw new EphmanError(`Incus took the image ${image.name}, and does not list it`, {
      hint: 'See `incus image list`.',
    });
  });
}

/** The two files of a split image: its metadata, and a disk or a file system. */
async function pack(image: Image, disk: string, directory: string, signal: AbortSignal): Promise<string[]> {
  const [metadata, raw, root] = [
    join(directory, 'metadata.tar'),
    join(directory, 'disk.raw'),
    join(directory, 'root.tar'),
  ];
  const isContainer = disk.startsWith('container');
  const isBios = !isContainer && image.architecture === 'x86_64' && !(await readBoot(image.disk, raw)).needsUefi;
  const properties = {
    description: `${image.name}, from ephman`,
    'ephman.disk': disk,
    ...(isBios && { 'ephman.firmware': 'bios' }),
  };
  const facts = { architecture: image.architecture, creation_date: Math.floor(Date.now() / 1000), properties };
  writeFileSync(join(directory, 'metadata.yaml'), JSON.stringify(facts));
  await (await import('tar')).create({ cwd: directory, file: metadata }, ['metadata.yaml']);
  if (!isContainer) return [metadata, image.disk];
  await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'raw', image.disk, raw], { signal });
  await writeRootArchive(raw, root, image.name, signal);
  return [metadata, root];
}
