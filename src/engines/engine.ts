import type { GuestWiring, SshAccess } from '../guest/types.ts';
import type { EngineName, ForwardedPort, MachinePlan, Plan } from '../plan/types.ts';
import type { EphmanError, Fault } from '../system/errors.ts';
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
  /** Values by environment variable. Empty in operations that work from recorded state. */
  readonly secrets: Readonly<Record<string, string>>;
};

export type MachineReport = {
  readonly state: MachineState;
  /** Why the state is `unknown`. */
  readonly reason?: string;
  /** As really bound, while it runs. */
  readonly ports?: readonly ForwardedPort[];
  /** Milliseconds since the epoch. */
  readonly startedAt?: number;
  /** Processor time used so far; two readings give the load. */
  readonly cpuSeconds?: number;
};

export type Capabilities = {
  /** The host can reach private addresses. */
  readonly routesPrivateNetworks: boolean;
};

type MachineAction = (lab: EngineLab, machine: MachinePlan, operation: Operation) => Promise<void>;
type SnapshotAction = (
  lab: EngineLab,
  machines: readonly MachinePlan[],
  name: string,
  operation: Operation,
) => Promise<void>;

/**
 * An engine runs machines and says how to reach them. Every action must succeed when there is nothing left to do, finish
 * what an interrupted one began, and allow calls for several machines at once.
 */
export type Engine = {
  readonly name: EngineName;
  readonly capabilities: Capabilities;
  /** The keys that this engine cannot honour. Starts nothing. */
  check(plan: Plan, provider?: string): Promise<{ faults: Fault[]; warnings: Fault[] }>;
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
  /** For a running machine. Quick. */
  access(lab: EngineLab, machine: MachinePlan): Promise<SshAccess>;
  /** Plugs or pulls the cables of a running machine's private networks. */
  setLinks(lab: EngineLab, machine: MachinePlan, isUp: boolean): Promise<void>;
  /** The program that attaches the terminal to the serial port. */
  console(lab: EngineLab, machine: MachinePlan): Promise<Program>;
  /** Writes a stopped machine's first disk as a qcow2 file with no backing file. */
  exportDisk?(lab: EngineLab, machine: MachinePlan, file: string, operation: Operation): Promise<void>;
  /** What is to be set up inside a running machine, for an engine that does not configure guests itself. */
  wiring?(lab: EngineLab, machine: MachinePlan): GuestWiring | undefined;
  /** The file that the serial console is written to. */
  consoleLog?(lab: EngineLab, machine: MachinePlan): string;
  /** Why the guest of a running machine has been stopped in its tracks, if it has. */
  stall?(lab: EngineLab, machine: MachinePlan): Promise<EphmanError | undefined>;
  /** Forwards one more port, until the machine stops. */
  openPort?(lab: EngineLab, machine: MachinePlan, port: ForwardedPort): Promise<ForwardedPort>;
  /** Why this machine cannot be saved as it runs now, if it cannot. */
  snapshotBlocker?(lab: EngineLab, machine: MachinePlan): string | undefined;
  /** Each takes all the machines at one instant. A failed `save` leaves no part behind, and none paused. */
  readonly snapshots: {
    readonly save: SnapshotAction;
    readonly restore: SnapshotAction;
    readonly delete: SnapshotAction;
  };
};
