import { type JsonMap, toPlain } from './config/tree.ts';
import { ENGINE_CHOICES } from './engines/engines.ts';
import { execOnMachines } from './lab/access.ts';
import { cloneLab } from './lab/clone/clone.ts';
import { recallFor } from './lab/find.ts';
import * as operations from './lab/operations/index.ts';
import { labStatus } from './lab/status.ts';
import { runTests } from './lab/tests.ts';
import type * as Promised from './library.d.ts';
import type { Cancellable, ExecResult, Lab, LabOptions, LoadOptions, Selection } from './library.d.ts';
import { configurationJsonSchema } from './plan/schema/json-schema.ts';
import type { Plan } from './plan/types.ts';
import { loadProject, type ResolvedProject } from './project/load.ts';
import { locateProject } from './project/locate.ts';
import { mainDirectory } from './project/settings.ts';
import type { ProjectLocation } from './project/types.ts';
import { errorMessage } from './system/errors.ts';
import { type Operation, silentOperation } from './system/events.ts';

export { readParams } from './params/resolve.ts';
export { formatError } from './system/error-text.ts';
export { ConfigError, EphmanError, UsageError } from './system/errors.ts';

/** Does not compile unless the exports here keep what library.d.ts promises. */
export type KeepsPromises<T extends typeof Promised = typeof import('./index.ts')> = T;

export async function loadConfiguration(options: LoadOptions = {}): Promise<JsonMap> {
  return toPlain((await lookAt(options)).configuration);
}

export async function makePlan(options: LoadOptions = {}): Promise<Plan> {
  return (await lookAt(options)).plan;
}

export function configurationSchema(): JsonMap {
  return configurationJsonSchema(ENGINE_CHOICES);
}

export function openLab(options: LabOptions = {}): Lab {
  const location = locateProject(options);
  const { params, paramsFiles, set, paramLayers, engine, provider, onEvent } = options;
  const overrides = { params, paramsFiles, set, paramLayers };
  const operationOf = ({ signal }: Cancellable = {}): Operation => {
    const silent = silentOperation();
    return { emit: onEvent ?? silent.emit, signal: signal ?? silent.signal };
  };
  const lifeCycle =
    (operate: typeof operations.up) =>
    ({ signal, ...choices }: Selection = {}): Promise<void> =>
      operate(location, { ...overrides, engine, provider, ...choices }, operationOf({ signal }));
  const snapshot =
    (operate: typeof operations.saveSnapshot) =>
    (name: string, call?: Cancellable): Promise<void> =>
      operate(location, name, operationOf(call));
  return {
    status: () => labStatus(location, overrides),
    up: lifeCycle(operations.up),
    reload: lifeCycle(operations.reload),
    provision: lifeCycle(operations.provision),
    halt: lifeCycle(operations.halt),
    suspend: lifeCycle(operations.suspend),
    resume: lifeCycle(operations.resume),
    destroy: lifeCycle(operations.destroy),
    reset: lifeCycle(operations.reset),
    saveSnapshot: snapshot(operations.saveSnapshot),
    restoreSnapshot: (name, call) => operations.restoreSnapshot(location, name, operationOf(call), call),
    deleteSnapshot: snapshot(operations.deleteSnapshot),
    async clone(name, { count, from, dir = options.dir, signal } = {}) {
      const request = { count, from, mainDir: mainDirectory(dir) };
      const places = await cloneLab(location, name, request, operationOf({ signal }));
      return places.map((place) => openLab({ ...options, name: undefined, config: place.file ?? place.dir }));
    },
    fault: (kind: operations.FaultKind, request: operations.FaultRequest & Cancellable = {}) =>
      operations.injectFault(location, kind, request, operationOf(request)),
    async test(call) {
      const project = await loadProject(location, { ...overrides, recall: recallFor(location) });
      return runTests(location, project, { overrides }, operationOf(call));
    },
    // A test may have broken a guest beyond giving its files back, and its machines must not be left running for that.
    [Symbol.asyncDispose]: () =>
      operations.destroy(location, {}, operationOf()).catch((error: unknown) => {
        onEvent?.({ type: 'warning', message: errorMessage(error) });
        return operations.destroy(location, { fetch: false }, operationOf());
      }),
    exec: (command, selection = {}) => capture(location, command, selection, operationOf(selection)),
  };
}

async function capture(
  location: ProjectLocation,
  command: string,
  selection: Selection,
  operation: Operation,
): Promise<ExecResult[]> {
  const lines: { machine: string; line: string; stream: string }[] = [];
  const onLine = (machine: string, line: string, stream: string): void => void lines.push({ machine, line, stream });
  const codes = await execOnMachines(location, { ...selection, command: [command], onLine }, operation);
  const textOf = (machine: string, stream: string): string =>
    lines.flatMap((each) => (each.machine === machine && each.stream === stream ? each.line : [])).join('\n');
  return [...codes].map(([machine, exitCode]) => ({
    machine,
    exitCode,
    stdout: textOf(machine, 'stdout'),
    stderr: textOf(machine, 'stderr'),
  }));
}

async function lookAt(options: LoadOptions): Promise<ResolvedProject> {
  const { params, paramsFiles, set, paramLayers, onWarning } = options;
  const project = await loadProject(locateProject(options), { params, paramsFiles, set, paramLayers, isLooking: true });
  for (const warning of project.warnings) onWarning?.(warning);
  return project;
}
