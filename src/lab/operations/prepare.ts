import type { Engine } from '../../engines/engine.ts';
import { ENGINES, loadEngine } from '../../engines/engines.ts';
import { ensureKeyPair } from '../../guest/keys.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import { loadProject } from '../../project/load.ts';
import { readSettings } from '../../project/settings.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { formatDiagnostic } from '../../system/error-text.ts';
import { ConfigError, type Diagnostic, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { withLeftBehind } from '../find.ts';
import { selectMachines } from '../select.ts';
import { adoptMachines } from '../state/adopt.ts';
import { Lab } from '../state/lab.ts';
import { claimProject, recordsOf } from '../state/ownership.ts';
import { recallFrom } from '../state/plan-cache.ts';
import { type LabRecord, labId, pointAt } from '../state/record.ts';
import type { LabOptions } from '../types.ts';
import { type Held, holdLab } from './hold.ts';

/** A held lab whose record has the plan that was just read. `plan` lacks the machines that have left the configuration. */
export type Prepared = Held & { readonly plan: Plan };

type Preparation = {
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
  const known =
    records.find((record) => record.plan.env === plan.env) ?? (await adoptMachines(location, plan.env, plan));
  const selected = selectMachines(plan.machines, options).filter((machine) => isMeant(machine, known, options));
  const { engine, warnings: engineWarnings } = await chooseEngine(plan, known, options);
  emitWarnings(engineWarnings, outer);
  const unborn = selected.filter(({ name }) => !known || !Object.hasOwn(known.machines, name));
  const unavailable = (options.createsMachines && (await engine.checks.images?.(unborn, location.dir))) || [];
  if (unavailable.length > 0) throw new ConfigError(unavailable);
  options.check?.(plan, selected);

  const id = labId(await claimProject(location.dir), plan.env);
  const current = {
    engine: engine.name,
    provider: options.provider ?? known?.provider,
    isDefault: location.env === undefined,
    remembered,
  };
  const first: LabRecord = { format: 1, id, plan, machines: {}, snapshots: [], ...known, ...current };
  const lab = new Lab(first, location, engine, secrets);
  pointAt(id, location);
  return holdLab(lab, options.command, outer, async (operation) => {
    lab.update({ ...current, plan: { ...plan, machines: withLeftBehind(plan.machines, lab.record) } });
    // ECDSA, because the oldest guests have no Ed25519 and FIPS ones refuse it.
    await ensureKeyPair(lab.keyFile, 'ecdsa');
    return work({ lab, plan, selected, operation });
  });
}

/** The engine that was asked for, or else the first that can run the plan. A lab with machines keeps its engine. */
async function chooseEngine(
  plan: Plan,
  record: LabRecord | undefined,
  options: Pick<LabOptions, 'engine' | 'provider'>,
): Promise<{ engine: Engine; warnings: Diagnostic[] }> {
  const ofProvider = options.provider ? ENGINES.find(({ takesProvider }) => takesProvider)?.name : undefined;
  const asked = [options.engine, ofProvider, plan.engine].find(isNamed);
  const made = record && Object.keys(record.machines).length > 0 ? record.engine : undefined;
  if (made && asked && made !== asked) {
    throw new UsageError(`this lab has machines on the ${made} engine, and cannot also start on ${asked}`, {
      hint: `Go on with --engine ${made}, or run \`ephman destroy\` first.`,
    });
  }
  const fixed = [made, asked, readSettings().engine].find(isNamed);
  const refusals: Diagnostic[] = [];
  for (const name of fixed ? [fixed] : ENGINES.filter((each) => each.isAutomatic()).map((each) => each.name)) {
    const engine = await loadEngine(name);
    const { errors, warnings } = await engine.checks.plan(plan, options.provider ?? record?.provider);
    if (errors.length === 0) {
      const outcome = `so the ${name} engine runs this lab`;
      const reasons = refusals.map((each) => ({ ...each, message: `${each.message}, ${outcome}`, hint: undefined }));
      return { engine, warnings: [...reasons, ...warnings] };
    }
    refusals.push(...errors);
  }
  throw new ConfigError(refusals);
}

// `autostart: false` keeps a machine out of an `up` that names none, and out of any such command until it exists.
function isMeant(
  { name, autostart }: MachinePlan,
  record: LabRecord | undefined,
  options: LabOptions & Preparation,
): boolean {
  const { machines, clusters, guests, groups, command } = options;
  if (autostart !== false || [machines, clusters, guests, groups].some((words) => words?.length)) return true;
  return ['reload', 'provision'].includes(command) && Object.hasOwn(record?.machines ?? {}, name);
}

function emitWarnings(warnings: readonly Diagnostic[], { emit }: Operation): void {
  for (const warning of warnings) emit({ type: 'notice', message: formatDiagnostic(warning, 'warning') });
}

function isNamed(name: string | undefined): boolean {
  return name !== undefined && name !== 'auto';
}
