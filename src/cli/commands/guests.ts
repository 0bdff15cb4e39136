import type { Command } from 'commander';
import { execOnMachines, forwardPort, syncFolders } from '../../lab/access.ts';
import { type LogRequest, readLogs } from '../../lab/logs.ts';
import {
  consoleProgram,
  copyProgram,
  sshConfigOf,
  sshConfigOfAll,
  sshProgram,
  tmuxProgram,
} from '../../lab/terminals.ts';
import type { ForwardedPort } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { UsageError } from '../../system/errors.ts';
import { plainText, silentOperation } from '../../system/events.ts';
import { type Program, runAttached, shellQuote } from '../../system/programs.ts';
import { runOnLab, withOperation } from '../operation.ts';
import {
  addExamples,
  addSelection,
  globalsOf,
  locationOf,
  PROJECT,
  SELECTION,
  selectionOf,
  warnIfGiven,
} from '../options.ts';
import { print, tell } from '../print.ts';

export function defineExec(command: Command): void {
  addExamples(command, { 'exec -- uptime': 'on every machine', 'exec --group pg -- sudo pg_lsclusters': 'on a group' });
  addSelection(command)
    .usage('[options] [machines...] -- command...')
    .action(async () => {
      const { rest } = globalsOf(command);
      if (rest.length === 0)
        throw new UsageError('no command was given', { hint: 'Put it after `--`: ephman exec -- uptime' });
      const onLine = (machine: string, line: string, stream: 'stdout' | 'stderr'): void =>
        void process[stream].write(`${machine}: ${plainText(line)}\n`);
      const request = { ...selectionOf(command), command: rest, onLine };
      const codes = await withOperation((operation) => execOnMachines(locationOf(command), request, operation));
      const failures = [...codes].filter(([, code]) => code !== 0);
      for (const [machine, code] of failures) tell(`${machine}: exit ${code}`);
      process.exitCode = failures[0]?.[1] ?? 0;
    });
}

export function defineCp(command: Command): void {
  addExamples(command, {
    'cp schema.sql db:/tmp': 'to a machine',
    'cp db:/var/log/postgresql .': 'a directory, from a machine',
    'cp db:/etc/hosts -': 'one file, to standard output',
  })
    .usage('[options] <source...> <destination>')
    .argument('<path>', 'a host path, or machine:path')
    .argument('<paths...>', 'more sources, then the destination')
    .action(async (first: string, others: string[]) => {
      const [location, paths] = [locationOf(command), [first, ...others]];
      process.exitCode = await runAttached(await (paths.includes('-') ? pipeProgram : copyProgram)(location, paths));
    });
}

// SFTP has no standard input or output, so the file goes through `cat`.
function pipeProgram(location: ProjectLocation, paths: readonly string[]): Promise<Program> {
  const [, machine, path] = /^([\w.-]*):(.+)$/s.exec(paths.find((each) => each !== '-') ?? '') ?? [];
  if (paths.length > 2 || path === undefined) {
    throw new UsageError('- goes with one file on a machine', { hint: 'As in `ephman cp - db:/tmp/dump.sql`.' });
  }
  const file = shellQuote(path.replace(/^~\//, ''));
  const command = ['cd && cat', paths[0] === '-' ? '>' : '<', file];
  return sshProgram(location, { machine: machine || undefined, command });
}

export function defineSync(command: Command): void {
  addExamples(command, {
    'sync --watch': 'send each change as it is saved',
    'sync --pull db': 'bring back what db wrote',
  });
  addSelection(command)
    .option('--pull', 'bring back what guests wrote, overwriting nothing here')
    .option('--watch', 'go on until Ctrl-C')
    .action((_, flags: { pull?: boolean; watch?: boolean }) =>
      runOnLab(command, (location, selection, operation) =>
        syncFolders(location, { ...selection, ...flags }, operation),
      ),
    );
}

export function defineForward(command: Command): void {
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
      const { port, tunnel } = await forwardPort(locationOf(command), machine, wanted);
      print(`${port.hostIp}:${port.host}`);
      tell(`It leads to port ${guest} until ${tunnel ? 'you press Ctrl-C' : 'the machine stops'}.`);
      if (tunnel) process.exitCode = await runAttached(tunnel);
    });
}

export function defineProxy(command: Command): void {
  addExamples(command, {
    proxy: 'then: curl -x socks5h://127.0.0.1:1080 http://web',
    'proxy 9050 --via web': 'on exactly this port, and with the network as web sees it',
  })
    .argument('[port]', 'the port on 127.0.0.1 (default: 1080, or a free one)')
    .option('--via <machine>', 'make every connection from this machine, so that its faults apply')
    .action((given: string | undefined, { via }: { via?: string }) =>
      withOperation(async (operation) => {
        const port = given === undefined ? undefined : portNumber(given, 'proxy 1080');
        const { openProxy } = await import('../../lab/proxy.ts');
        const proxy = await openProxy(locationOf(command), { port, via }, operation);
        print(`socks5h://127.0.0.1:${proxy.port}`);
        tell('It leads to the machines, by name or private address, until you press Ctrl-C.');
        await proxy.closed;
      }),
    );
}

function portNumber(text: string, example = 'forward db:5432'): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535) return Number(text);
  throw new UsageError(`"${text}" is not a port`, {
    hint: `Give a number from 1 to 65535, as in \`ephman ${example}\`.`,
  });
}

function unprivileged(port: number): number {
  return port < 1024 ? port + 8000 : port;
}

export function defineShell(command: Command): void {
  addExamples(command, {
    shell: 'a pane for each running machine',
    "shell --sync 'web*'": 'type into several at once',
  });
  addSelection(command)
    .option('--sync', 'send what is typed to every pane')
    .action(async (_, { sync }: { sync?: boolean }) => {
      const options = { ...selectionOf(command), sync };
      const program = await withOperation((operation) => tmuxProgram(locationOf(command), options, operation));
      process.exitCode = await runAttached(program);
    });
}

export function defineConsole(command: Command): void {
  addExamples(command, { 'console db': 'when ssh is broken: log in as vagrant, password vagrant; Ctrl-] leaves' })
    .argument('[machine]', 'the machine (default: the first that runs)')
    .action(async (machine: string | undefined) => {
      process.exitCode = await runAttached(await consoleProgram(locationOf(command), machine));
    });
}

export function defineLogs(command: Command): void {
  addExamples(command, {
    'logs -f': 'watch a command that runs in another terminal',
    'logs --console db': 'how db booted',
  });
  addSelection(command)
    .option('--console', 'the serial console instead of the operation log')
    .option('-f, --follow', 'go on until Ctrl-C')
    .action((_, flags: LogRequest) =>
      readLogs(locationOf(command), { ...flags, ...selectionOf(command) }, silentOperation().signal, print),
    );
}

export function defineSshConfig(command: Command): void {
  addExamples(command, {
    'ssh-config > lab.ssh': 'then: sftp -F lab.ssh db',
    'ssh-config --all > ~/.ssh/ephman': 'with `Include ephman` in ~/.ssh/config: ssh db.demo',
  });
  addSelection(command)
    .option('-A, --all', 'the running machines of every lab, as machine.project')
    .action(async (_, { all }: { all?: boolean }) => {
      if (all) warnIfGiven(command, [...PROJECT, ...SELECTION], 'with -A');
      print(await (all ? sshConfigOfAll() : sshConfigOf(locationOf(command), selectionOf(command))));
    });
}
