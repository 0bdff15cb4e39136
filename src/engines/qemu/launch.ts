import { randomInt } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { wellKnownKeyFiles } from '../../images/vagrant-keys.ts';
import type { MachinePlan } from '../../plan/types.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { writeStored } from '../../system/stored.ts';
import type { EngineLab } from '../engine.ts';
import { machineArguments } from './arguments.ts';
import { type MachineFiles, type RunFile, readRun } from './files.ts';
import type { Hardware } from './hardware.ts';
import { qemuProgram } from './host.ts';
import { plugIntoHub } from './hub.ts';
import { type Monitor, withMonitor } from './monitor.ts';
import { bindPort } from './network.ts';
import { endQemu, qemuPid } from './process.ts';
import { serveShares, stopServingShares } from './virtiofs.ts';

/** Starts a machine's QEMU with its ports bound and its processors stopped. `proceed` sets it going. */
export async function launch(
  lab: EngineLab,
  files: MachineFiles,
  { machine, hardware }: { machine: MachinePlan; hardware: Hardware },
  operation: Operation,
): Promise<void> {
  await endMachine(files);
  try {
    const hasVirtiofs = await serveShares(lab, files, hardware.shares);
    writeFileSync(files.paused, '');
    await run(qemuProgram(hardware.architecture), machineArguments(lab, files, hardware, hasVirtiofs), {
      // Without this, macOS ends a process that forks after it has touched the system's frameworks.
      env: { OBJC_DISABLE_INITIALIZE_FORK_SAFETY: 'YES' },
      hint: 'Run with --debug to see its command line, or `ephman doctor` to check the installation.',
    });
    await plugIntoHub(lab, hardware);
    await withMonitor(files.monitor, async (monitor) => {
      const earlier = readRun(files);
      const ports = await bindPorts(lab, machine, { monitor, earlier }, operation);
      const sshPort = await bindSsh(monitor, earlier?.sshPort);
      // An alias such as q35 means another machine after QEMU is upgraded, and saved memory would not load into it.
      const type = await monitor.execute<string>('qom-get', { path: '/machine', property: 'type' });
      const machineType = hardware.machineType.replace(/^[^,=]+(?=,|$)/, type.replace(/-machine$/, ''));
      writeStored<RunFile>(files.run, {
        format: 1,
        pid: Number(qemuPid(files.pid)),
        hardware: { ...hardware, machineType },
        sshPort,
        identityFiles: hardware.hasSeed ? [] : wellKnownKeyFiles(),
        ports,
      });
    });
  } catch (error) {
    await endMachine(files);
    throw error;
  }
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
  machine: MachinePlan,
  { monitor, earlier }: { monitor: Monitor; earlier: RunFile | undefined },
  { emit }: Operation,
): Promise<RunFile['ports']> {
  const reserved = new Set(lab.plan.machines.flatMap(({ ports }) => ports.map(({ host }) => host)));
  const bound: RunFile['ports'][number][] = [];
  for (const port of machine.ports) {
    const before = earlier?.ports.find(({ wanted, guest }) => wanted === port.host && guest === port.guest);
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
