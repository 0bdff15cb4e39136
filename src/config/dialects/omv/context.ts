import type { ForeignLab } from '../lab.ts';
import type { Addresses } from './addresses.ts';
import type { Assets } from './extern.ts';
import type { Settings } from './keys.ts';
import type { Vm } from './vms.ts';

/** What translating one machine needs to know of the whole lab. */
export type OmvContext = {
  readonly lab: ForeignLab;
  readonly settings: Settings;
  readonly vms: readonly Vm[];
  readonly addresses: Addresses;
  readonly assets: Assets;
  /** The name of the network and of the VIP. */
  readonly namespace: string;
};
