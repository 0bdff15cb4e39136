import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Engine, EngineLab, MachineReport } from '../../engines/engine.ts';
import { loadEngine } from '../../engines/engines.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { runtimeDirectory } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { makePrivateDirectory } from '../../system/files.ts';
import { type LabRecord, type MachineRecord, stateDirOf, writeRecord } from './record.ts';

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

  machineDir(name: string): string {
    return join(this.stateDir, 'machines', name);
  }

  /** Asks the engine once, and resolves to a look-up. */
  async inspect(): Promise<(machine: Pick<MachinePlan, 'name'>) => MachineReport> {
    const reports = await this.engine.inspect(this);
    return ({ name }) => reports.get(name) ?? { state: 'not_created' };
  }
}

export function runtimeDirOf(id: string): string {
  return join(runtimeDirectory(), id);
}

export function lockOf(id: string): string {
  return join(runtimeDirOf(id), 'lock');
}

/** The runtime directory has a name that anyone could have taken first. */
export function prepareRuntimeDir(id: string): void {
  const stats = lstatSync(makePrivateDirectory(runtimeDirectory()));
  if (!stats.isDirectory() || stats.uid !== process.getuid?.() || stats.mode & 0o077) {
    throw new EphmanError(`${runtimeDirectory()} is not a private directory of yours`, {
      hint: 'Remove it, or have it removed; ephman keeps its sockets there.',
    });
  }
  makePrivateDirectory(runtimeDirOf(id));
}
