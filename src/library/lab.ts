import { execOnMachines } from '../lab/guests.ts';
import * as operations from '../lab/operations.ts';
import { labStatus } from '../lab/status.ts';
import type { Cancellable, ExecResult, Lab, LabOptions, Selection } from '../library.d.ts';
import { locateProject } from '../project/locate.ts';
import type { ProjectLocation } from '../project/types.ts';
import { type Operation, silentOperation } from '../system/events.ts';

export function openLab(options: LabOptions = {}): Lab {
  const location = locateProject(options);
  const { params, paramsFiles, set, paramLayers, engine, provider, onEvent } = options;
  const operationOf = ({ signal }: Cancellable = {}): Operation => {
    const silent = silentOperation();
    return { emit: onEvent ?? silent.emit, signal: signal ?? silent.signal };
  };
  const lifeCycle =
    (operate: typeof operations.up) =>
    ({ signal, ...choices }: Selection = {}): Promise<void> =>
      operate(
        location,
        { params, paramsFiles, set, paramLayers, engine, provider, ...choices },
        operationOf({ signal }),
      );
  const snapshot =
    (operate: typeof operations.saveSnapshot) =>
    (name: string, call?: Cancellable): Promise<void> =>
      operate(location, name, operationOf(call));
  return {
    status: () => labStatus(location),
    up: lifeCycle(operations.up),
    reload: lifeCycle(operations.reload),
    provision: lifeCycle(operations.provision),
    halt: lifeCycle(operations.halt),
    suspend: lifeCycle(operations.suspend),
    resume: lifeCycle(operations.resume),
    destroy: lifeCycle(operations.destroy),
    reset: lifeCycle(operations.reset),
    saveSnapshot: snapshot(operations.saveSnapshot),
    restoreSnapshot: snapshot(operations.restoreSnapshot),
    deleteSnapshot: snapshot(operations.deleteSnapshot),
    fault: (kind, selection) => operations.injectFault(location, kind, selection, operationOf(selection)),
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
