import { ensureKeyPair } from '../../guest/keys.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import { loadProject } from '../../project/load.ts';
import type { ProjectLocation } from '../../project/types.ts';
import type { Operation } from '../../system/events.ts';
import { selectMachines } from '../select.ts';
import { recallFrom } from '../state/desired.ts';
import { holdLab } from '../state/hold.ts';
import { claimProject } from '../state/identity.ts';
import { Lab } from '../state/lab.ts';
import { adoptVagrantLab, withLeftBehind } from '../state/open.ts';
import { type LabRecord, labId, pointAt, recordsOf } from '../state/record.ts';
import type { LabOptions } from '../types.ts';
import { checkImages, chooseEngine, emitWarnings } from './preflight.ts';

/** A held lab whose record has the plan that was just read. */
export type Prepared = {
  readonly lab: Lab;
  /** Without the machines that have left the configuration. */
  readonly plan: Plan;
  readonly selected: readonly MachinePlan[];
  readonly operation: Operation;
};

export type Preparation = {
  readonly command: string;
  /** May refuse, before anything is written. */
  readonly check?: (plan: Plan, selected: readonly MachinePlan[]) => void;
  readonly createsMachines?: boolean;
};

/** For commands that apply the configuration: reads and checks it, then holds the lab and records the plan. */
export async function withCurrentPlan<T>(
  location: ProjectLocation,
  options: LabOptions & Preparation,
  outer: Operation,
  work: (prepared: Prepared) => Promise<T>,
): Promise<T> {
  const records = recordsOf(location.dir);
  const { plan, secrets, remembered, warnings } = await loadProject(location, {
    ...options,
    recall: recallFrom(records),
  });
  emitWarnings(warnings, outer);
  const selected = selectMachines(plan.machines, options);
  const known =
    records.find((record) => record.plan.env === plan.env) ?? (await adoptVagrantLab(location, plan.env, plan));
  const { engine, warnings: engineWarnings } = await chooseEngine(plan, known, options);
  emitWarnings(engineWarnings, outer);
  const unborn = selected.filter(({ name }) => !known || !Object.hasOwn(known.machines, name));
  if (engine === 'qemu' && options.createsMachines) checkImages(unborn, location.dir);
  options.check?.(plan, selected);

  const id = labId(claimProject(location.dir), plan.env);
  const current = {
    engine,
    provider: options.provider ?? known?.provider,
    isDefault: location.env === undefined,
    remembered,
  };
  const first: LabRecord = { format: 1, id, plan, machines: {}, snapshots: [], ...known, ...current };
  const lab = await Lab.of(first, location, secrets);
  pointAt(id, location);
  return holdLab(lab, options.command, outer, async (operation) => {
    lab.update({ ...current, plan: { ...plan, machines: withLeftBehind(plan.machines, lab.record) } });
    // ECDSA, because the oldest guests have no Ed25519 and FIPS ones refuse it.
    await ensureKeyPair(lab.keyFile, 'ecdsa');
    return work({ lab, plan, selected, operation });
  });
}
