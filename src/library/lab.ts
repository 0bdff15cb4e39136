import { execOnMachines } from '../lab/guests.ts';
import * as operations from '../lab/operations.ts';
import { labStatus } from '../lab/status.ts';
import type { Cancellable, ExecResult, Lab, LabOptions, LabStatus, Selection } from '../library.d.ts';
import { locateProject } from '../project/locate.ts';
import type { ProjectLocation } from '../project/types.ts';
import { formatError } from '../system/error-text.ts';
import { type Operation, silentOperation } from '../system/events.ts';
import { lookAt } from './load.ts';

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
    status: () => statusOf(location, options),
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

// A lab with no machines has recorded nothing, so only the caller's options can say what it would hold.
async function statusOf(location: ProjectLocation, options: LabOptions): Promise<LabStatus> {
  const status = await labStatus(location);
  if (status.id !== undefined) return status;
  try {
    const { plan } = await lookAt(location, options);
    const machines = plan.machines.map(({ name, ips, ports }) => ({ name, ips, ports, state: 'not_created' as const }));
    return { ...status, problem: undefined, machines };
  } catch (error) {
    return { ...status, problem: formatError(error), machines: [] };
  }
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
