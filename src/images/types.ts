export type Architecture = 'x86_64' | 'aarch64';

/** How a machine names its image. */
export type ImageRequest = {
  readonly box?: string;
  readonly boxUrl?: string;
  readonly boxVersion?: string;
  readonly boxCheckUpdate?: boolean;
};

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
