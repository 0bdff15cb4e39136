import type { Command } from 'commander';
import { forwardPort } from '../../lab/guests.ts';
import type { ForwardedPort } from '../../plan/types.ts';
import { locateProject } from '../../project/locate.ts';
import { runAttached } from '../../system/attach.ts';
import { UsageError } from '../../system/errors.ts';
import { globalsOf } from '../globals.ts';
import { print, tell } from '../print.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    'forward db:5432': 'prints the address to connect to',
    'forward web:80 8080': 'on exactly this host port',
  })
    .argument('<machine:port>', "the machine and the guest's port; add /udp for UDP")
    .argument('[host-port]', 'the port on 127.0.0.1 (default: the same, or a free one)')
    .action(async (target: string, hostPort: string | undefined) => {
      const [, machine, guestPort, udp] = /^(?:(.+):)?([^:/]*)(\/udp)?$/.exec(target) ?? [];
      const guest = portNumber(guestPort ?? target);
      const wanted: ForwardedPort = {
        guest,
        host: hostPort === undefined ? unprivileged(guest) : portNumber(hostPort),
        hostIp: '127.0.0.1',
        protocol: udp ? 'udp' : 'tcp',
        autoCorrect: hostPort === undefined,
        options: {},
      };
      const { port, tunnel } = await forwardPort(locateProject(globalsOf(command)), machine, wanted);
      print(`${port.hostIp}:${port.host}`);
      tell(`It leads to port ${guest} until ${tunnel ? 'you press Ctrl-C' : 'the machine stops'}.`);
      if (tunnel) process.exitCode = await runAttached(tunnel);
    });
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535) return Number(text);
  throw new UsageError(`"${text}" is not a port`, {
    hint: 'Give a number from 1 to 65535, as in `ephman forward db:5432`.',
  });
}

function unprivileged(port: number): number {
  return port < 1024 ? port + 8000 : port;
}
