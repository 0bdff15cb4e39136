import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { EphmanError, errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { MB } from '../../system/units.ts';
import type { EngineLab } from '../engine.ts';
import { machineArguments, memoryFileArguments, memoryName } from './arguments.ts';
import { type Hardware, type MachineFiles, SHARED_DEVICES, SHARED_MEMORY, SUSPEND_TAG } from './files.ts';
import { endMachine, type Launch, launch, runQemu } from './launch.ts';
import { splitMigration } from './migration-stream.ts';
import { type Monitor, MonitorRefusal, withMonitor } from './monitor.ts';

// QEMU's default is for a network: 128 MB a second.
const UNLIMITED = { 'max-bandwidth': 2 ** 40 };

/** Writes the memory of a paused machine as a plain file, which any number of clones can map, and the rest as another. */
export async function shareMemory(from: MachineFiles, to: MachineFiles, hardware: Hardware): Promise<void> {
  const socket = freeSocket(to);
  const server = createServer().listen(socket);
  const block = { name: memoryName(hardware), size: hardware.memory * MB };
  const paths = { memory: to.file(SHARED_MEMORY), rest: to.file(SHARED_DEVICES) };
  try {
    await once(server, 'listening');
    const written = once(server, 'connection').then(([stream]) => splitMigration(stream, block, paths));
    const sent = withMonitor(from.monitor, async (monitor) => {
      await monitor.execute('migrate-set-parameters', UNLIMITED);
      await monitor.execute('migrate', { uri: `unix:${socket}` });
      await migrationEnd(monitor);
    });
    // A full disk fails both, and is the one to report. The machine can go on only once it has noticed.
    await Promise.all([written, sent]).finally(() => sent.catch(() => {}));
  } finally {
    server.close();
  }
}

/** The same for a snapshot in the machine's own disks, which a QEMU loads and never runs. */
export async function shareSavedMemory(
  lab: EngineLab,
  files: MachineFiles,
  hardware: Hardware,
  tag: string,
): Promise<void> {
  try {
    await runQemu(hardware, machineArguments(lab, files, hardware, { virtiofs: false, ninep: false }));
    await withMonitor(files.monitor, ({ human }) => human(`loadvm ${tag}`));
    await shareMemory(files, files, hardware);
  } finally {
    await endMachine(files);
  }
}

/** Gives a cloned machine a paused QEMU. False if its memory does not load, and it has to boot from its disks. */
export async function mapMemory(
  lab: EngineLab,
  files: MachineFiles,
  subject: Launch,
  operation: Operation,
): Promise<boolean> {
  const moreArguments = [...memoryFileArguments(subject.hardware, files.file(SHARED_MEMORY)), '-incoming', 'defer'];
  try {
    await launch(lab, files, { ...subject, moreArguments }, operation);
    await withMonitor(files.monitor, (monitor) => loadDevices(files, monitor));
    return true;
  } catch (error) {
    await endMachine(files);
    operation.signal.throwIfAborted();
    const reason = (error instanceof EphmanError && error.detail?.split('\n')[0]) || errorMessage(error);
    operation.emit({
      type: 'warning',
      message: `its memory does not load here, so it boots from its disks (${reason})`,
    });
    removeTree(files.saved(SUSPEND_TAG));
    return false;
  }
}

async function loadDevices(files: MachineFiles, monitor: Monitor): Promise<void> {
  const socket = freeSocket(files);
  await monitor.execute('migrate-incoming', { uri: `unix:${socket}` });
  // QEMU may hang up before the end, which it does not need. If it has failed, its monitor tells.
  pipeline(createReadStream(files.file(SHARED_DEVICES)), connect(socket)).catch(() => {});
  await migrationEnd(monitor);
  // From QEMU 10 on, a machine that arrives paused has to be told to take its disks.
  await monitor.execute('blockdev-set-active', { active: true }).catch((error: unknown) => {
    if (!(error instanceof MonitorRefusal)) throw error;
  });
}

async function migrationEnd({ execute }: Monitor): Promise<void> {
  for (; ; await sleep(10)) {
    const migration = await execute<{ status?: string; 'error-desc'?: string }>('query-migrate');
    if (!['completed', 'failed', 'cancelled'].includes(migration.status ?? '')) continue;
    // Until it has left this state, a machine refuses to go on.
    if ((await execute<{ status: string }>('query-status')).status === 'finish-migrate') continue;
    if (migration.status === 'completed') return;
    throw new EphmanError(migration['error-desc'] ?? `QEMU's migration has ${migration.status}`);
  }
}

function freeSocket(files: MachineFiles): string {
  removeTree(files.socket('move'));
  return files.socket('move');
}
