import type { Json, JsonMap, MachinePlan, PrivateNetwork, PublicNetwork } from '../../../plan/types.ts';
import type { Survey } from '../libvirt/networks.ts';
import type { ChosenBox } from '../notes.ts';

/** One assignment or call on Vagrant's configuration, as data. assets/Vagrantfile carries it out. */
export type Setting = {
  /** Such as `['vm', 'network']`. */
  readonly path: readonly string[];
  /** It applies only where this plugin is installed. */
  readonly plugin?: string;
} & (
  | { readonly value: Json }
  | { readonly args: readonly Json[]; readonly options?: Options; readonly block?: readonly Setting[] }
);

export type Options = { readonly [name: string]: Json | undefined };

/** An assignment for each option that has a value. `on` is a dotted path, or empty inside a block. */
export function assign(on: string, options: Options): Setting[] {
  const path = on.split('.').filter(Boolean);
  return Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [{ path: [...path, name], value }],
  );
}

export function call(method: string, args: readonly Json[], options?: Options, block?: readonly Setting[]): Setting {
  return { path: method.split('.'), args, options, block };
}

/** A Ruby symbol. */
export function symbol(name: string): JsonMap {
  return { ':': name };
}

/** A shell command. Its `{ word }` parts are quoted by the Vagrantfile, once it has put any secret in them. */
export function shellText(parts: readonly (string | { readonly word: Json })[]): JsonMap {
  return { ':shell': parts };
}

/** In options that are passed through, text such as `:id` stands for a symbol, as it does in Ruby's YAML. */
export function withSymbols(value: Json): Json {
  if (typeof value === 'string') return /^:[a-z_]\w*$/i.test(value) ? symbol(value.slice(1)) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withSymbols);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withSymbols(item)]));
}

/** The user's own options, less those that ephman has already turned into something else. */
export function passedThrough(options: JsonMap, except: readonly string[] = []): JsonMap {
  const kept = Object.entries(options).filter(([name]) => !except.includes(name));
  return Object.fromEntries(kept.map(([name, value]) => [name, withSymbols(value)]));
}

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
