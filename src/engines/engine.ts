import type { GuestWiring, SshAccess } from '../guest/types.ts';
import type { EngineName, ForwardedPort, MachinePlan, Plan } from '../plan/types.ts';
import type { Diagnostic, EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import type { Program } from '../system/programs.ts';

export type MachineState = 'not_created' | 'running' | 'stopped' | 'suspended' | 'unknown';

/** What an engine knows of the lab that it works for. */
export type EngineLab = {
  /** Unique on this host; short, and safe in any name. */
  readonly id: string;
  readonly name: string;
  readonly env?: string;
  readonly projectDir: string;
  /** Private. `machines/<name>/` under it is for the engine's files, and is removed when that machine is destroyed. */
  readonly stateDir: string;
  /** Private and short, for sockets. */
  readonly runtimeDir: string;
  /** The lab's private key; the public one has `.pub` added. */
  readonly keyFile: string;
  /** The Vagrant provider that the lab was made with or asked for. */
  readonly provider?: string;
  /** As last brought up, with the machines that have since left the configuration. */
  readonly plan: Plan;
  /** What is to be wrong with it on purpose. */
  readonly faults: LabFaults;
  /** Values by environment variable. Empty in operations that work from recorded state. */
  readonly secrets: Readonly<Record<string, string>>;
};

export type MachineReport = {
  readonly state: MachineState;
  /** Why the state is `unknown`. */
  readonly reason?: string;
  /** Where it is, if an engine spreads machines over hosts. */
  readonly host?: string;
  /** As really bound, while it runs. */
  readonly ports?: readonly ForwardedPort[];
  /** Milliseconds since the epoch. */
  readonly startedAt?: number;
  /** Processor time used so far; two readings give the load. */
  readonly cpuSeconds?: number;
};

/**
 * An engine runs machines and says how to reach them. Every action must succeed when there is nothing left to do, finish
 * what an interrupted one began, and allow calls for several machines at once. What it cannot do, it leaves out.
 */
export type Engine = {
  readonly name: EngineName;
  readonly capabilities: {
    /** The host can reach private addresses. */
    readonly routesPrivateNetworks: boolean;
  };
  readonly checks: Checks;
  readonly lifeCycle: LifeCycle;
  readonly access: Access;
  readonly snapshots: Snapshots;
  readonly faults: Faults;
  readonly cloning?: Cloning;
};

/** What an engine cannot do at all, and what it will do otherwise than written. */
export type Objections = { errors: Diagnostic[]; warnings: Diagnostic[] };

/** Asked before anything starts. None of them changes anything. */
export type Checks = {
  /** The keys that this engine cannot honour. */
  plan(plan: Plan, provider?: string): Promise<Objections>;
  /** The images of these new machines that are certainly not to be had. */
  images?(machines: readonly MachinePlan[], projectDir: string): Promise<Diagnostic[]>;
  /** What the user should know before machines start, such as that guests are emulated. */
  notes?(): Promise<string[]>;
  /** It runs on another host, so it takes none of this one's memory. */
  isRemote?(machine: MachinePlan): boolean;
  /** Even looking at this machine takes a secret, such as its hypervisor's password. */
  needsSecrets?(machine: MachinePlan): boolean;
  /** It sets these guests up itself, with their folders, steps and triggers, so ephman must not do so again. */
  provisionsItself?(lab: EngineLab): boolean;
};

export type LifeCycle = {
  /** The live state of each machine of `lab.plan`. Quick, and changes nothing. */
  inspect(lab: EngineLab): Promise<ReadonlyMap<string, MachineReport>>;
  /** Creates, boots or resumes. May resolve before the guest answers. */
  readonly start: MachineAction;
  /** Asks the guest to power off, and cuts the power if it does not. */
  readonly stop: MachineAction;
  /** Cuts the power. */
  readonly kill: MachineAction;
  readonly suspend: MachineAction;
  readonly destroy: MachineAction;
  /** Why the guest of a running machine has been stopped in its tracks, if it has. */
  stall?(lab: EngineLab, machine: MachinePlan): Promise<EphmanError | undefined>;
};

/** All but `consoleLog` are for a running machine. */
export type Access = {
  /** Quick. */
  ssh(lab: EngineLab, machine: MachinePlan): Promise<SshAccess>;
  /** What is to be set up inside the guest, for an engine that does not configure guests itself. */
  wiring?(lab: EngineLab, machine: MachinePlan): GuestWiring | undefined;
  /** The program that attaches the terminal to the serial port. */
  console?(lab: EngineLab, machine: MachinePlan): Promise<Program>;
  /** The file that the serial console is written to. */
  consoleLog?(lab: EngineLab, machine: MachinePlan): string;
  /** Forwards one more port, until the machine stops. */
  openPort?(lab: EngineLab, machine: MachinePlan, port: ForwardedPort): Promise<ForwardedPort>;
};

/** Each action takes all its machines at one instant. */
export type Snapshots = {
  /** One that fails leaves no part behind, and no machine paused. */
  readonly save: SnapshotAction;
  readonly restore: SnapshotAction;
  readonly delete: SnapshotAction;
  /** Why this machine can be neither saved nor suspended as it runs now, if so. */
  blocker?(lab: EngineLab, machine: MachinePlan): string | undefined;
  /** Writes a stopped machine's first disk as a qcow2 file with no backing file. */
  exportDisk?(lab: EngineLab, machine: MachinePlan, file: string, operation: Operation): Promise<void>;
};

/** A crash needs nothing here: it is the life cycle's `kill`. */
export type Faults = {
  /** Those that it can make. */
  readonly kinds: readonly EngineFault[];
  /**
   * Brings these running machines to `lab.faults`, whatever stood before. It follows each change of the faults, each
   * restore, and the start of a machine that has one. A frozen machine still counts as running.
   */
  apply?(lab: EngineLab, machines: readonly MachinePlan[]): Promise<void>;
};

export type EngineFault = 'cut' | 'partition' | 'delay' | 'loss' | 'freeze';

/** By machine, for those that have any. */
export type LabFaults = Readonly<Record<string, MachineFaults>>;

/** All but the last concern only its private networks. */
export type MachineFaults = {
  /** Its cables are pulled. */
  readonly isCut?: boolean;
  /** The machines that a partition keeps from it. It is in their lists too. */
  readonly unreachable?: readonly string[];
  /** The milliseconds that a ping to or from it gains. Between two machines, the longer delay counts. */
  readonly delay?: number;
  /** By how many milliseconds the delay varies, either way. */
  readonly jitter?: number;
  /** The percentage of the frames that it sends that are dropped. */
  readonly loss?: number;
  /** Its processors are stopped. */
  readonly isFrozen?: boolean;
};

/** A clone is made with all that it needs stored and nothing running; `start` sets it going. */
export type Cloning = {
  /**
   * Gives each clone these machines as they are at one instant, suspended where memory is kept and else stopped. The
   * clones have records and no machines yet; after a failure they are destroyed. The original is left as it was.
   */
  clone(lab: EngineLab, machines: readonly MachinePlan[], request: CloneRequest, operation: Operation): Promise<void>;
  /** Lists the machines of a clone that has not yet run, as files that need nothing of this host: paths by name. */
  pack?(lab: EngineLab, machines: readonly MachinePlan[], operation: Operation): Promise<ReadonlyMap<string, string>>;
  /** Makes a clone of such files, which are in `dir`, may be moved, and are not to be trusted. */
  unpack?(
    lab: EngineLab,
    machines: readonly MachinePlan[],
    request: { readonly dir: string; readonly snapshot: string },
    operation: Operation,
  ): Promise<void>;
};

export type CloneRequest = {
  readonly clones: readonly EngineLab[];
  /** The original's snapshot to take, in place of the present. */
  readonly from?: string;
  /** Each clone gets a snapshot of this name, of that same instant. */
  readonly snapshot: string;
};

type MachineAction = (lab: EngineLab, machine: MachinePlan, operation: Operation) => Promise<void>;
type SnapshotAction = (
  lab: EngineLab,
  machines: readonly MachinePlan[],
  name: string,
  operation: Operation,
) => Promise<void>;
