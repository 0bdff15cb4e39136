import { join } from 'node:path';
import { runsCode } from '../dialects/find.ts';
import type { Engine } from '../engines/engine.ts';
import { ENGINES, loadEngine } from '../engines/engines.ts';
import type { MachinePlan } from '../plan/types.ts';
import { isAbandonedDraft } from '../project/leftovers.ts';
import type { LoadOptions, ProjectLocation } from '../project/types.ts';
import type { ProvisionContext } from '../provision/context.ts';
import { labsDirectory } from '../system/directories.ts';
import { EphmanError, UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { listDirectory } from '../system/files.ts';
import { frozen } from './machine/ssh-target.ts';
import { selectMachines } from './select.ts';
import { adoptMachines } from './state/adopt.ts';
import { Lab } from './state/lab.ts';
import { hasProject, recordsOf } from './state/ownership.ts';
import { type Desired, desiredPlan, recallFrom } from './state/plan-cache.ts';
import { type LabRecord, pointAt, readPointer, readRecord } from './state/record.ts';
import type { LookOptions, Selection } from './types.ts';

export type FoundLab = Desired & {
  /** Absent until the first `up`. */
  readonly lab?: Lab;
  /** Those of the configuration, then those that exist but have left it; as recorded where they are. */
  readonly machines: readonly MachinePlan[];
};

/** Finds a project's lab with no parameter, no secret and no valid configuration. */
export async function findLab(location: ProjectLocation, options: LookOptions = {}): Promise<FoundLab> {
  const records = recordsOf(location.dir);
  const { mayRunCode = records.length === 0 } = options;
  const isUnread = runsCode(location) && !mayRunCode;
  const desired: Desired = isUnread ? {} : await desiredPlan(location, records, options);
  const env = location.env ?? (desired.plan ?? records.find(({ isDefault }) => isDefault)?.plan)?.env;
  const known = records.find(({ plan }) => plan.env === env);
  // Adopted with no plan, machines would be recorded as having run none of their steps.
  const record = known ?? (isUnread ? undefined : await adoptMachines(location, env, desired.plan));
  if (!record) return { ...desired, machines: desired.plan?.machines ?? [] };
  pointAt(record.id, location);
  const recorded = new Map(record.plan.machines.map((machine) => [machine.name, machine]));
  const isMade = (name: string): boolean => Object.hasOwn(record.machines, name);
  const wanted = (desired.plan ?? record.plan).machines.map(
    (each) => (isMade(each.name) && recorded.get(each.name)) || each,
  );
  const engine = await loadEngine(record.engine);
  return {
    ...desired,
    lab: new Lab(record, location, engine, await hypervisorSecrets(location, record, engine)),
    machines: withLeftBehind(wanted, record),
  };
}

/** The machines, followed by those of the record that exist and are not among them. */
export function withLeftBehind(machines: readonly MachinePlan[], record: LabRecord | undefined): MachinePlan[] {
  const names = new Set(machines.map(({ name }) => name));
  const left = record?.plan.machines.filter(({ name }) => !names.has(name) && Object.hasOwn(record.machines, name));
  return [...machines, ...(left ?? [])];
}

/** The machine of that name; with none named, the primary one, or else the first that runs. */
export async function runningMachine(
  location: ProjectLocation,
  name: string | undefined,
): Promise<{ lab: Lab; machine: MachinePlan }> {
  const { lab, machines } = await requireLab(location, { machines: name === undefined ? [] : [name] });
  if (name !== undefined && machines.length > 1) {
    throw new UsageError(`"${name}" matches ${machines.map((each) => each.name).join(', ')}`, {
      hint: 'Name one of them.',
    });
  }
  const running = await runningAmong(lab, machines);
  return { lab, machine: running.find(({ primary }) => primary) ?? running[0] };
}

/** The lab and its selected machines, for a command that makes no sense before `up`. */
export async function requireLab(
  location: ProjectLocation,
  selection: Selection = {},
): Promise<FoundLab & { lab: Lab }> {
  const found = await findLab(location);
  const machines = found.machines.length > 0 ? selectMachines(found.machines, selection) : [];
  if (found.lab) return { ...found, lab: found.lab, machines };
  throw new EphmanError(`${location.name} has no machines yet`, { hint: 'Create them with `ephman up`.' });
}

/** Those that run and are not frozen, which must be at least one. The others are reported to `operation`. */
export async function runningAmong(
  lab: Lab,
  machines: readonly MachinePlan[],
  operation?: Operation,
): Promise<[MachinePlan, ...MachinePlan[]]> {
  const reportOf = await lab.inspect();
  const isRunning = (machine: MachinePlan): boolean => reportOf(machine).state === 'running';
  const answers = (machine: MachinePlan): boolean => isRunning(machine) && !lab.faults[machine.name]?.isFrozen;
  const [first, ...rest] = machines.filter(answers);
  const idle = machines.filter((machine) => !answers(machine));
  if (!first) {
    const stuck = idle.find(isRunning);
    if (stuck) throw frozen(stuck);
    const [only] = idle.length === 1 ? idle : [];
    const message = only
      ? `${only.name} is ${reportOf(only).state.replace('_', ' ')}`
      : 'none of these machines is running';
    throw new EphmanError(message, {
      detail: only && reportOf(only).reason,
      hint: only ? `Start it with \`ephman up ${only.name}\`.` : 'Start them with `ephman up`.',
    });
  }
  for (const machine of idle) {
    const message = `${isRunning(machine) ? 'frozen' : 'not running'}, so it is left out`;
    operation?.emit({ type: 'warning', machine: machine.name, message });
  }
  return [first, ...rest];
}

export type RecordedLab = {
  readonly id: string;
  readonly location: ProjectLocation;
  /** Its project directory is gone. */
  readonly isOrphan: boolean;
  /** Its state cannot be read: it is damaged, or from a newer ephman. */
  readonly error?: unknown;
};

/** Whether any environment of the project has machines, on any engine. */
export function hasMachines(dir: string): boolean {
  if (recordsOf(dir).some(({ machines }) => Object.keys(machines).length > 0)) return true;
  return ENGINES.some(({ adoption }) => adoption?.find({ projectDir: dir }).length);
}

export function recallFor({ dir }: ProjectLocation): NonNullable<LoadOptions['recall']> {
  return recallFrom(recordsOf(dir));
}

/** Every lab on this host. It asks no engine. */
export function recordedLabs(): RecordedLab[] {
  return listDirectory(labsDirectory()).flatMap((id): RecordedLab[] => {
    try {
      const [record, pointer] = [readRecord(id), readPointer(id)];
      if (!record || !pointer) return [];
      const isFound = hasProject(id, pointer.dir);
      // The search brings the pointer of a renamed project up to date.
      const { name, dir, file } = readPointer(id) ?? pointer;
      const isOrphan = !isFound || isAbandonedDraft(dir);
      return [{ id, location: { name, dir, file, env: record.plan.env }, isOrphan }];
    } catch (error) {
      return [{ id, location: { name: id, dir: join(labsDirectory(), id) }, isOrphan: false, error }];
    }
  });
}

/** What steps and Ansible would be given now, where the lab has been brought up. */
export async function recordedContext(location: ProjectLocation): Promise<ProvisionContext | undefined> {
  const { lab } = await findLab(location);
  return lab?.provisionContext();
}

// A hypervisor's password is needed even to look at a machine, and is never recorded. Without it, the state is unknown.
async function hypervisorSecrets(
  location: ProjectLocation,
  record: LabRecord,
  engine: Engine,
): Promise<Lab['secrets']> {
  if (!record.plan.machines.some((machine) => engine.checks.needsSecrets?.(machine))) return {};
  const { loadProject } = await import('../project/load.ts');
  const loading = loadProject(location, { isLooking: true, recall: recallFrom([record]) });
  return loading.then(({ secrets }) => secrets).catch(() => ({}));
}
