import type { Architecture } from '../system/host.ts';

/** How a machine names its image. */
export type ImageRequest = {
  readonly box?: string;
  readonly boxUrl?: string;
  readonly boxVersion?: string;
  readonly boxCheckUpdate?: boolean;
};

/** `secrets` has the password of a URL, by the variable that the plan refers to. */
export type ImageContext = { readonly projectDir: string; readonly secrets?: Readonly<Record<string, string>> };

/** A verified disk on this host. It never changes, and stays for as long as a machine is built on it. */
export type Image = {
  readonly name: string;
  /** `cloud` is set up by cloud-init; `box` lets `vagrant` in with Vagrant's well-known key. */
  readonly kind: 'cloud' | 'box';
  /** A qcow2 file with no backing file. */
  readonly disk: string;
  /** The size that the guest sees, in bytes. */
  readonly virtualSize: number;
  readonly architecture: Architecture;
  /** Runs on the first 64-bit processors, which are the quickest to emulate. */
  readonly runsOnBaselineCpu: boolean;
};

/** What the store knows of one image. A name may have several versions, and several names may share a disk. */
export type ImageRecord = Omit<Image, 'disk'> & {
  readonly format: 1;
  /** A box's version, where its catalog gave one. */
  readonly version?: string;
  /** The SHA-256 of the disk, which is also its file name. */
  readonly digest: string;
  readonly origin: 'built' | 'added' | 'catalog' | 'box-server' | 'vagrant-cache' | 'box-url';
  /** The URL or path that it came from, without credentials. A `box-url` image serves only that `box_url`. */
  readonly source?: string;
  /** Changes when the source does: a checksum, a file's size and time, or a build's recipe. */
  readonly fingerprint?: string;
  readonly addedAt: string;
};

export type ImageFacts = Omit<ImageRecord, 'format' | 'digest' | 'virtualSize' | 'addedAt'>;

/** The providers whose boxes ephman can read: first those with a qcow2 disk, then those whose disk it converts. */
export const READABLE_PROVIDERS: readonly (readonly string[])[] = [['libvirt', 'qemu'], ['virtualbox']];

export type Checksum = { readonly algorithm: string; readonly value: string };

/** Where a disk or a box can be fetched. */
export type ImageSource = Pick<ImageFacts, 'version' | 'fingerprint'> & {
  readonly url: URL;
  readonly checksum?: Checksum;
  /** What a bare disk is; a box archive tells for itself. Default: `cloud`. */
  readonly kind?: Image['kind'];
  readonly runsOnBaselineCpu?: boolean;
};
