import { isDeepStrictEqual } from 'node:util';
import type { LabStatus, MachineStatus } from '../../lab/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { formatError } from '../../system/error-text.ts';
import { errorMessage } from '../../system/errors.ts';
import { uptimeText } from '../panes/machines.ts';
import { labsOnShow } from '../panes/projects.ts';
import type { Services } from '../services.ts';
import { type Store, withEntry } from '../store.ts';
import { createDetailsLoader } from './details-loader.ts';
import { say } from './dialogs.ts';
import { type Lab, type Loads, labAt, type ScreenState, selectedLab, selectedStatus, subjectOf } from './state.ts';

type Sample = { readonly at: number; readonly seconds: ReadonlyMap<string, number> };

const POLL_INTERVAL = 1500;
const QUIET_LABS_A_POLL = 8;
const SAMPLE_LENGTH = 2500;
// An idle guest's load wanders by a few points, and drawing each would keep the screen from ever being idle.
const NOTICEABLE = 5;

/**
 * Keeps the store in step with the world. Only the labs on show are polled, each by itself, so that neither 200 projects
 * nor one hypervisor that does not answer can slow the screen. A reading that differs in nothing changes nothing.
 */
export function createWatcher(store: Store<ScreenState>, services: Services, project?: ProjectLocation) {
  const readings = new Map<string, Promise<void>>();
  const measureLoads = createLoadMeter();
  const loadDetails = createDetailsLoader(store, services);
  let polls = 0;
  let recorded: readonly ProjectLocation[] = [];

  const listLabs = (): void => {
    const busy = store.get().labs.filter(({ key }) => store.get().jobs.has(key));
    const found = [...recorded, ...services.listProjects(), ...(project ? [project] : [])].map(labAt);
    const unique = new Map([...busy, ...found].map((lab) => [lab.key, lab]));
    const labs = [...unique.values()].sort((a, b) => (`${a.label}\0${a.key}` < `${b.label}\0${b.key}` ? -1 : 1));
    if (labs.length === store.get().labs.length && labs.every(({ key }, at) => key === store.get().labs[at]?.key))
      return;
    store.set({ labs, labKey: store.get().labKey ?? selectedLab(store.get())?.key });
  };
  const read = async ({ key, location }: Lab): Promise<void> => {
    const reading = await services
      .status(location, location.dir === project?.dir)
      .catch((error) => unreadable(location, error));
    const loads = measureLoads(key, reading.machines, store.get().loads.get(key));
    const status = { ...reading, machines: reading.machines.map(({ cpuSeconds: _, ...machine }) => machine) };
    if (loads) store.set({ loads: withEntry(store.get().loads, key, loads) });
    if (isDeepStrictEqual(status, store.get().statuses.get(key))) return;
    store.set({ statuses: withEntry(store.get().statuses, key, status), now: Date.now() });
  };
  const refreshLab = async (lab: Lab): Promise<void> => {
    const reading = readings.get(lab.key) ?? read(lab).finally(() => readings.delete(lab.key));
    readings.set(lab.key, reading);
    await reading;
    if (lab.key === selectedLab(store.get())?.key) await loadDetails();
  };
  const refreshAll = async (): Promise<void> => {
    try {
      recorded = await services.listRecordedLabs();
      listLabs();
    } catch (error) {
      say(store, `✗ ${errorMessage(error)}`, 'red');
    }
    advanceClock(store);
    void loadDetails();
    for (const lab of labsToPoll(store.get(), recorded, polls++)) if (!readings.has(lab.key)) void refreshLab(lab);
  };
  const refresh = async (lab?: Lab): Promise<void> => {
    if (!lab) return refreshAll();
    // A reading that is under way may have begun before whatever the caller has just done.
    await readings.get(lab.key);
    return refreshLab(lab);
  };

  const watch = (): (() => void) => {
    let subject = subjectOf(store.get());
    const timer = setInterval(refreshAll, POLL_INTERVAL);
    const unsubscribe = store.subscribe(() => {
      const state = store.get();
      if (subject !== subjectOf(state)) void loadDetails();
      subject = subjectOf(state);
      const unread = labsOnShow(state).filter(({ key }) => !state.statuses.has(key) && !readings.has(key));
      for (const lab of unread) void refreshLab(lab);
    });
    void refreshAll();
    return () => {
      clearInterval(timer);
      unsubscribe();
    };
  };
  listLabs();
  return { refresh, watch };
}

// A project that has no machines can change only by an edit, so a long list of those takes turns.
function labsToPoll(state: ScreenState, recorded: readonly ProjectLocation[], poll: number): Lab[] {
  const labs = labsOnShow(state);
  const lively = new Set([selectedLab(state)?.key, ...recorded.map((location) => labAt(location).key)]);
  const quiet = labs.filter(({ key }) => !lively.has(key) && state.statuses.has(key) && !state.statuses.get(key)?.id);
  const rounds = Math.ceil(quiet.length / QUIET_LABS_A_POLL);
  const resting = quiet.filter((_, index) => index % rounds !== poll % rounds);
  return labs.filter((lab) => !resting.includes(lab));
}

function advanceClock(store: Store<ScreenState>): void {
  const state = store.get();
  const status = selectedStatus(state);
  const now = Date.now();
  const hasAged = status?.machines.some((machine) => uptimeText(machine, now) !== uptimeText(machine, state.now));
  if (status?.busy || hasAged) store.set({ now });
}

function unreadable({ name, dir }: ProjectLocation, error: unknown): LabStatus {
  return { project: name, path: dir, isOrphan: false, problem: formatError(error), machines: [], snapshots: [] };
}

/** Turns readings of processor time into loads. The function gives new loads only where they are worth drawing. */
function createLoadMeter() {
  const samples = new Map<string, Sample>();
  return (labKey: string, machines: readonly MachineStatus[], shown: Loads = new Map()): Loads | undefined => {
    const at = Date.now();
    const earlier = samples.get(labKey);
    if (earlier && at - earlier.at < SAMPLE_LENGTH) return undefined;
    const seconds = new Map(machines.flatMap(({ name, cpuSeconds }) => (cpuSeconds ? [[name, cpuSeconds]] : [])));
    samples.set(labKey, { at, seconds });
    const loads = new Map<string, number>();
    for (const [name, used] of seconds) {
      const before = earlier?.seconds.get(name);
      if (!earlier || before === undefined || used < before) continue;
      loads.set(name, Math.round(((used - before) * 100_000) / (at - earlier.at)));
    }
    const hasMoved = [...loads].some(([name, load]) => Math.abs(load - (shown.get(name) ?? -NOTICEABLE)) >= NOTICEABLE);
    return hasMoved || loads.size !== shown.size ? loads : undefined;
  };
}
