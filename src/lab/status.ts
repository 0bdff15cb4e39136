import type { MachineReport } from '../engines/engine.ts';
import type { MachinePlan } from '../plan/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { formatError } from '../system/error-text.ts';
import { lockHolder } from '../system/lock.ts';
import { type FoundLab, findLab, type RecordedLab, recordedLabs, withLeftBehind } from './find.ts';
import { selectMachines } from './select.ts';
import { Lab } from './state/lab.ts';
import { boxOf, keysAwaitingReload, readRecord } from './state/record.ts';
import type { LabStatus, LookOptions, MachineStatus, Selection } from './types.ts';

/** A lab as it is now. Trouble with its files is reported in `problem`; only a bad selection throws. */
export async function labStatus(location: ProjectLocation, options?: Selection & LookOptions): Promise<LabStatus> {
  const found = await findLab(location, options && { mayRunCode: true, ...options }).catch((error: unknown) => ({
    problem: formatError(error),
    machines: [],
  }));
  const machines = found.machines.length > 0 ? selectMachines(found.machines, options ?? {}) : [];
  return describeLab(location, { ...found, machines });
}

/** Every lab on this host that has been brought up, orphans too. */
export function allLabStatuses(): Promise<LabStatus[]> {
  return Promise.all(recordedLabs().map(recordedLabStatus));
}

export async function recordedLabStatus({ id, location, isOrphan, error }: RecordedLab): Promise<LabStatus> {
  if (error) return describeLab(location, { problem: formatError(error), machines: [] });
  const record = isOrphan ? readRecord(id) : undefined;
  if (!record) return labStatus(location);
  const lab = await Lab.of(record, location);
  return { ...(await describeLab(location, { lab, machines: withLeftBehind([], record) })), isOrphan };
}

async function describeLab(location: ProjectLocation, { lab, plan, problem, machines }: FoundLab): Promise<LabStatus> {
  const reportOf = await inspectSafely(lab);
  const wanted = new Map(plan?.machines.map((machine) => [machine.name, machine]));
  const holder = lab && lockHolder(lab.lock);
  const describe = (machine: MachinePlan): MachineStatus => {
    const { name, cluster, memory, cpus, ips, networks } = machine;
    const report = reportOf(machine);
    const record = lab?.recordOf(name);
    const isRunning = report.state === 'running';
    const next = wanted.get(name);
    const { isCut: _isCut, isFrozen, ...traffic } = lab?.faults[name] ?? {};
    const hasFault = record?.fault === (isRunning ? 'cut' : 'crashed');
    return {
      ...{ name, ...report, box: boxOf(record?.box ? record : machine), cluster, memory, cpus, ips },
      subnets: networks.map(({ subnet }) => subnet),
      ports: (report.ports ?? machine.ports).map(({ source: _source, ...port }) => port),
      isRemoved: plan !== undefined && !next,
      needsReload: next && (isRunning || report.state === 'suspended') ? keysAwaitingReload(next, record) : [],
      fault: hasFault ? record?.fault : undefined,
      ...traffic,
      isFrozen: isRunning ? isFrozen : undefined,
      consoleLog: record && lab?.engine.access.consoleLog?.(lab, machine),
    };
  };
  return {
    project: location.name,
    path: location.dir,
    env: lab?.env ?? plan?.env ?? location.env,
    id: lab?.id,
    engine: lab?.engine.name,
    operationLog: lab?.operationLog,
    isOrphan: false,
    problem,
    busy: holder && { pid: holder.pid, command: holder.command, since: holder.since },
    machines: machines.map(describe),
    snapshots: lab?.record.snapshots.map(({ name, savedAt, machines }) => ({ name, savedAt, machines })) ?? [],
  };
}

async function inspectSafely(lab: Lab | undefined): Promise<(machine: MachinePlan) => MachineReport> {
  try {
    return (await lab?.inspect()) ?? (() => ({ state: 'not_created' }));
  } catch (error) {
    return () => ({ state: 'unknown', reason: formatError(error) });
  }
}
