import type { Command } from 'commander';
import { loadEngine } from '../engines/engines.ts';
import { labStatus } from '../lab/status.ts';
import { locateProject } from '../project/locate.ts';
import { shellJoin } from '../system/shell-quote.ts';
import { globalsOf } from './globals.ts';
import { print } from './print.ts';
import { formatPort } from './status-text.ts';
import { formatTable } from './table.ts';

/** How to reach each running machine, in commands that work from where the user is. */
export async function printHowToReach(command: Command): Promise<void> {
  const globals = globalsOf(command);
  const { engine, machines } = await labStatus(locateProject(globals));
  const running = machines.filter(({ state }) => state === 'running');
  const [first] = running;
  if (!engine || !first) return;
  const flags = Object.entries({ '-d': globals.dir, '-n': globals.name, '-c': globals.config, '-e': globals.env });
  const ephman = shellJoin(['ephman', ...flags.flatMap(([flag, value]) => (value === undefined ? [] : [flag, value]))]);
  const rows = running.map(({ name, ips, ports }) => [
    name,
    ips.join(', '),
    `${ephman} ssh ${name}`,
    ports.map(formatPort).join(', '),
  ]);
  print(await formatTable(['MACHINE', 'ADDRESS', 'SHELL', 'PORTS'], rows));
  if (running.some(({ ips }) => ips.length > 0) && !(await loadEngine(engine)).capabilities.routesPrivateNetworks) {
    print(`The addresses work between machines. To reach a port from this host: ${ephman} forward ${first.name}:PORT`);
  }
}
