import { randomInt } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { wellKnownKeyFiles } from '../../images/store/store.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { waitUntil } from '../../system/processes.ts';
import { run } from '../../system/run.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import { cableEnds, machineArguments } from './arguments.ts';
import { type Hardware, type ImageFile, type MachineFiles, type RunFile, readRun } from './files.ts';
import { qemuProgram } from './host.ts';
import { plugIntoHub, unplugFromHub } from './hub.ts';
import { type Monitor, withMonitor } from './monitor.ts';
import { bindPort } from './network.ts';
import { endQemu, qemuPid } from './process.ts';
import { serveShares, stopServingShares } from './virtiofs.ts';

export type Launch = {
  readonly machine: MachinePlan;
  readonly hardware: Hardware;
  readonly moreArguments?: readonly string[];
};

/** Starts a machine's QEMU with its ports bound and its processors stopped. `proceed` sets it going. */
export async function launch(
  lab: EngineLab,
  files: MachineFiles,
  { machine, hardware, moreArguments = [] }: Launch,
  operation: Operation,
): Promise<void> {
  await endMachine(files);
  try {
    const program = qemuProgram(hardware.architecture);
    const transports = await serveShares(lab, files, hardware.shares, program);
    const cables = hardware.nics.filter((nic) => nic.subnet).map((nic) => cableEnds(lab, nic).machine);
    cables.forEach(removeTree);
    writeFileSync(files.paused, '');
    await runQemu(hardware, [...machineArguments(lab, files, hardware, transports), ...moreArguments]);
    // QEMU opens these in a thread of their own.
    await waitUntil(() => cables.every(existsSync), 10_000);
    await unplugFromHub(lab, hardware);
    await plugIntoHub(lab, { name: files.name, hardware, cable: 'stream' });
    await withMonitor(files.monitor, async (monitor) => {
      const earlier = readRun(files);
      const image = readStored<ImageFile>(files.image, 1);
      // A clone's original may hold any of its ports.
      const wanted = machine.ports.map((port) => (image?.macs ? { ...port, autoCorrect: true } : port));
      const ports = await bindPorts(lab, wanted, { monitor, earlier }, operation);
      const sshPort = await bindSsh(monitor, earlier?.sshPort);
      // An alias such as q35 means another machine after QEMU is upgraded, and saved memory would not load into it.
      const type = await monitor.execute<string>('qom-get', { path: '/machine', property: 'type' });
      const machineType = hardware.machineType.replace(/^[^,=]+(?=,|$)/, type.replace(/-machine$/, ''));
      writeStored<RunFile>(files.run, {
        format: 1,
        pid: Number(qemuPid(files.pid)),
        hardware: { ...hardware, machineType },
        cable: 'stream',
        sshPort,
        user: image?.user,
        identityFiles: hardware.hasSeed ? [] : wellKnownKeyFiles(),
        ports,
      });
    });
  } catch (error) {
    await endMachine(files);
    throw error;
  }
}

export async function runQemu({ architecture }: Hardware, args: readonly string[]): Promise<void> {
  await run(qemuProgram(architecture), args, {
    // Without this, macOS ends a process that forks after it has touched the system's frameworks.
    env: { OBJC_DISABLE_INITIALIZE_FORK_SAFETY: 'YES' },
    hint: 'Run with --debug to see its command line, or `ephman doctor` to check the installation.',
  });
}

export async function pause(files: MachineFiles): Promise<void> {
  writeFileSync(files.paused, '');
  await withMonitor(files.monitor, ({ execute }) => execute('stop'));
}

export async function proceed(files: MachineFiles): Promise<void> {
  await withMonitor(files.monitor, ({ execute }) => execute('cont'));
  removeTree(files.paused);
}

export async function endMachine(files: MachineFiles): Promise<void> {
  await endQemu(files.pid);
  stopServingShares(files);
  removeTree(files.paused);
}

async function bindPorts(
  lab: EngineLab,
  wanted: MachinePlan['ports'],
  { monitor, earlier }: { monitor: Monitor; earlier: RunFile | undefined },
  { emit }: Operation,
): Promise<RunFile['ports']> {
  const reserved = new Set(lab.plan.machines.flatMap(({ ports }) => ports.map(({ host }) => host)));
  const bound: RunFile['ports'][number][] = [];
  for (const port of wanted) {
    const before = earlier?.ports.find((each) => each.wanted === port.host && each.guest === port.guest);
    const host = await bindPort(monitor, port, { earlier: before?.host, reserved });
    if (host !== port.host) {
      emit({ type: 'warning', message: `host port ${port.host} is taken, so guest port ${port.guest} is on ${host}` });
    }
    bound.push({ ...port, host, wanted: port.host });
  }
  return bound;
}

// Below the range that the kernel hands out, so that the port is likely to be free again at the next start.
function bindSsh(monitor: Monitor, host = randomInt(22_000, 32_000)): Promise<number> {
  return bindPort(monitor, { guest: 22, host, hostIp: '127.0.0.1', protocol: 'tcp', autoCorrect: true });
}
