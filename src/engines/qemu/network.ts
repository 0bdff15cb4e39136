import { createSocket } from 'node:dgram';
import { connect } from 'node:net';
import type { ForwardedPort } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { writeStored } from '../../system/stored.ts';
import { USER_NETDEV } from './arguments.ts';
import type { MachineFiles, RunFile } from './files.ts';
import { requireRun } from './inspect.ts';
import { type Monitor, MonitorRefusal, withMonitor } from './monitor.ts';

type Binding = Pick<ForwardedPort, 'guest' | 'host' | 'hostIp' | 'protocol' | 'autoCorrect'>;

const TRIES = 200;
const FIRST_FREE_PORT = 2200;

/**
 * Forwards a port and resolves to the host port that it got. QEMU binds each candidate itself, so two labs that start
 * together cannot both take one. `earlier` is where it went last time, and `reserved` is what others in the lab want.
 */
export async function bindPort(
  monitor: Monitor,
  port: Binding,
  { earlier, reserved }: { earlier?: number; reserved?: ReadonlySet<number> } = {},
): Promise<number> {
  const start = port.host < 1024 || port.host > 65_535 - TRIES ? FIRST_FREE_PORT : port.host + 1;
  const others = [...(earlier ? [earlier] : []), ...Array.from({ length: TRIES }, (_, index) => start + index)];
  for (const host of [port.host, ...(port.autoCorrect ? others.filter((other) => !reserved?.has(other)) : [])]) {
    if (await isSharedUnseen({ ...port, host })) continue;
    try {
      await monitor.human(`hostfwd_add ${USER_NETDEV} ${port.protocol}:${port.hostIp}:${host}-:${port.guest}`);
      return host;
    } catch (error) {
      if (!(error instanceof MonitorRefusal)) throw error;
    }
  }
  throw new EphmanError(`cannot listen on ${port.hostIp}:${port.host} (${port.protocol})`, {
    hint: port.autoCorrect
      ? `Check that ${port.hostIp} is an IPv4 address of this host.`
      : 'Free that port, choose another, or let it move by leaving out `auto_correct: false`.',
  });
}

export async function openPort(files: MachineFiles, port: ForwardedPort): Promise<ForwardedPort> {
  const run = requireRun(files);
  const host = await withMonitor(files.monitor, (monitor) => bindPort(monitor, port));
  writeStored<RunFile>(files.run, { ...run, ports: [...run.ports, { ...port, host, wanted: port.host }] });
  return { ...port, host };
}

/**
 * Whether a port is in use although QEMU could bind it. With SO_REUSEADDR it may share a UDP port with another QEMU, and
 * on a Mac take one address of a TCP port on which another program listens for all.
 */
export function isSharedUnseen({ protocol, hostIp, host }: Binding, platform = process.platform): Promise<boolean> {
  return new Promise((resolve) => {
    if (protocol === 'udp') {
      const socket = createSocket('udp4');
      socket.once('error', () => socket.close(() => resolve(true)));
      socket.bind(host, hostIp, () => socket.close(() => resolve(false)));
    } else if (platform === 'darwin') {
      const socket = connect(host, hostIp === '0.0.0.0' ? '127.0.0.1' : hostIp);
      socket.once('close', (hadError) => resolve(!hadError));
      socket.once('connect', () => socket.destroy()).on('error', () => {});
    } else resolve(false);
  });
}
