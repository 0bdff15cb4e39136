import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import type { Program } from '../../system/programs.ts';
import type { EngineLab, MachineReport } from '../engine.ts';
import type { VagrantMachine } from './data.ts';
import type { MachineNotes } from './notes.ts';

/** A machine that exists, with its plan. */
export type Instance = VagrantMachine & { readonly plan: MachinePlan };

type SnapshotAction = (lab: EngineLab, all: readonly Instance[], name: string, operation: Operation) => Promise<void>;

/** What the engine asks of a provider directly, because Vagrant is slow at it or cannot do it. */
export type Hypervisor = {
  /** Never rejects: a hypervisor that does not answer gives `unknown`, soon unless `isPatient`. */
  inspect(lab: EngineLab, instances: readonly Instance[], isPatient: boolean): Promise<[name: string, MachineReport][]>;
  address(lab: EngineLab, instance: Instance): Promise<NonNullable<MachineNotes['address']>>;
  /** For a running machine. */
  kill(lab: EngineLab, instance: Instance, operation: Operation): Promise<void>;
  readonly saveSnapshot: SnapshotAction;
  readonly restoreSnapshot: SnapshotAction;
  readonly deleteSnapshot: SnapshotAction;
  /** Powers off machines in a state that Vagrant cannot handle. One that is to stop anyway is not waited for long. */
  recover?(instances: readonly Instance[], isLeaving: boolean, operation: Operation): Promise<void>;
  setLinks?(lab: EngineLab, instance: Instance, isUp: boolean): Promise<void>;
  console?(lab: EngineLab, instance: Instance): Promise<Program>;
  exportDisk?(lab: EngineLab, instance: Instance, file: string, operation: Operation): Promise<void>;
};
