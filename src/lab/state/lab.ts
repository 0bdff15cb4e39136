import { join } from 'node:path';
import type { Engine, EngineLab, LabFaults, MachineReport } from '../../engines/engine.ts';
import { loadEngine } from '../../engines/engines.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { ProvisionContext } from '../../provision/context.ts';
import { EphmanError } from '../../system/errors.ts';
import { removeTree } from '../../system/files.ts';
import { faultsIn } from './faults.ts';
import { type LabRecord, lockOf, type MachineRecord, runtimeDirOf, stateDirOf, writeRecord } from './record.ts';

type Secrets = EngineLab['secrets'];

/** One recorded lab with its engine. Each change to the record is on disk before the method returns. */
export class Lab implements EngineLab {
  readonly id: string;
  readonly name: string;
  readonly projectDir: string;
  readonly stateDir: string;
  readonly runtimeDir: string;
  readonly keyFile: string;
  readonly sshConfig: string;
  readonly operationLog: string;
  readonly lock: string;
  readonly engine: Engine;
  readonly secrets: Secrets;
  // Plain fields, so that an engine can spread the lab.
  env: string | undefined;
  provider: string | undefined;
  plan: Plan;
  faults: LabFaults;
  record: LabRecord;

  static async of(record: LabRecord, location: ProjectLocation, secrets: Secrets = {}): Promise<Lab> {
    return new Lab(record, location, await loadEngine(record.engine), secrets);
  }

  constructor(record: LabRecord, { name, dir }: ProjectLocation, engine: Engine, secrets: Secrets) {
    this.id = record.id;
    this.name = name;
    this.projectDir = dir;
    this.stateDir = stateDirOf(record.id);
    this.runtimeDir = runtimeDirOf(record.id);
    this.keyFile = join(this.stateDir, 'key');
    this.sshConfig = join(this.stateDir, 'ssh_config');
    this.operationLog = join(this.stateDir, 'operations.log');
    this.lock = lockOf(record.id);
    this.engine = engine;
    this.secrets = secrets;
    this.env = record.plan.env;
    this.provider = record.provider;
    this.plan = record.plan;
    this.faults = faultsIn(record);
    this.record = record;
  }

  update(changes: Partial<LabRecord>): void {
    const record = { ...this.record, ...changes };
    writeRecord(record);
    this.take(record);
  }

  /** Goes by this record from now on, without writing it. */
  take(record: LabRecord): void {
    this.record = record;
    this.plan = record.plan;
    this.faults = faultsIn(record);
    this.provider = record.provider;
  }

  recordOf(name: string): MachineRecord | undefined {
    return Object.hasOwn(this.record.machines, name) ? this.record.machines[name] : undefined;
  }

  updateMachine(name: string, changes: Partial<MachineRecord>): void {
    this.update({
      machines: { ...this.record.machines, [name]: { finished: [], ...this.recordOf(name), ...changes } },
    });
  }

  /** Drops a machine that no longer exists: its files, its record, and its part of each snapshot. */
  forgetMachine(name: string): void {
    removeTree(this.machineDir(name));
    const without = <T>(records: Readonly<Record<string, T>>): Record<string, T> =>
      Object.fromEntries(Object.entries(records).filter(([key]) => key !== name));
    const snapshots = this.record.snapshots
      .map((snapshot) => ({
        ...snapshot,
        machines: snapshot.machines.filter((machine) => machine !== name),
        records: without(snapshot.records),
      }))
      .filter(({ machines }) => machines.length > 0);
    this.update({ machines: without(this.record.machines), snapshots });
  }

  machineDir(name: string): string {
    return join(this.stateDir, 'machines', name);
  }

  /** The key that a clone's guest lets in when it starts, and again after each return to that instant. */
  formerKey(name: string): string {
    return join(this.machineDir(name), 'former_key');
  }

  cannot(deed: string): EphmanError {
    return new EphmanError(`the ${this.engine.name} engine cannot ${deed}`);
  }

  /** Asks the engine once, and resolves to a look-up. */
  async inspect(): Promise<(machine: Pick<MachinePlan, 'name'>) => MachineReport> {
    const reports = await this.engine.lifeCycle.inspect(this);
    return ({ name }) => reports.get(name) ?? { state: 'not_created' };
  }

  /** What steps, triggers and Ansible know of the lab: these machines, with their ports as they are bound. */
  async provisionContext(machines: readonly MachinePlan[] = this.plan.machines): Promise<ProvisionContext> {
    const reportOf = await this.inspect();
    const bound = machines.map((machine) => ({ ...machine, ports: reportOf(machine).ports ?? machine.ports }));
    const { projectDir, stateDir, secrets, sshConfig, plan, engine } = this;
    return { projectDir, stateDir, secrets, sshConfig, plan: { ...plan, engine: engine.name, machines: bound } };
  }
}
