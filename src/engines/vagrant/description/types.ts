import type { JsonMap, MachinePlan, PrivateNetwork, PublicNetwork } from '../../../plan/types.ts';
import type { Survey } from '../libvirt/survey.ts';
import type { ChosenBox } from '../notes.ts';
import type { Setting } from './setting.ts';

/** What the Vagrantfile reads. `format` is its `FORMAT`. */
export type Description = {
  readonly format: 1;
  /** Variables that the Vagrantfile sets for Vagrant. */
  readonly environment: Readonly<Record<string, string>>;
  readonly settings: readonly Setting[];
  readonly machines: readonly { readonly name: string; readonly settings: readonly Setting[] }[];
};

/** A machine with all that was decided about it outside the plan. */
export type PlacedMachine = {
  readonly machine: MachinePlan;
  readonly provider: string;
  readonly box: ChosenBox;
  /** Absent for a Vagrantfile that runs without ephman, where Vagrant must do everything itself. */
  readonly lab?: { readonly id: string; readonly name: string; readonly runtimeDir: string };
  /** The keys to log in with, where ephman sets the guest up and Vagrant only boots it. */
  readonly keys?: readonly string[];
  readonly uri?: string;
  readonly survey?: Survey;
};

/** What differs between providers. */
export type ProviderSettings = {
  readonly settings: readonly Setting[];
  readonly privateNetwork?: (network: PrivateNetwork) => JsonMap;
  readonly publicNetwork?: (network: PublicNetwork) => JsonMap;
  /** Vagrant's type for a `live` folder. */
  readonly liveFolder?: string;
  /** ephman forwards the ports, and Vagrant must not. */
  readonly leavesPorts?: boolean;
};
