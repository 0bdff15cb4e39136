import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { EphmanError } from '../../system/errors.ts';

/** A conversation in QMP, QEMU's control protocol. */
export type Monitor = {
  execute<T = unknown>(command: string, args?: Readonly<Record<string, unknown>>): Promise<T>;
  /** For what only the human monitor offers. These commands print nothing unless they fail. */
  human(commandLine: string): Promise<void>;
};

/** QEMU understood the command and said no. */
export class MonitorRefusal extends EphmanError {
  override readonly name: string = 'MonitorRefusal';
}

// Saving a large machine to a slow disk is the longest wait.
const SILENCE_LIMIT = 15 * 60_000;

export async function withMonitor<T>(path: string, talk: (monitor: Monitor) => Promise<T>): Promise<T> {
  const socket = connect({ path, timeout: SILENCE_LIMIT });
  socket.on('timeout', () => socket.destroy(new Error('QEMU is silent')));
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  const nextLine = async (): Promise<string> => {
    const { value } = await lines.next().catch(() => ({ value: undefined }));
    if (value !== undefined) return value;
    const hint = 'If the machine is stuck, end it with `ephman halt --force`.';
    throw new EphmanError("QEMU's monitor does not answer", { hint });
  };
  const execute = async <R>(command: string, args = {}): Promise<R> => {
    socket.write(`${JSON.stringify({ execute: command, arguments: args })}\n`);
    for (;;) {
      const message = JSON.parse(await nextLine());
      if ('return' in message) return message.return;
      if (message.error) throw new MonitorRefusal(`QEMU refused ${command}: ${message.error.desc}`);
    }
  };
  const human = async (commandLine: string): Promise<void> => {
    const reply = (await execute<string>('human-monitor-command', { 'command-line': commandLine })).trim();
    const complaint = reply.replace(/^warning: .*$/gm, '').trim();
    if (complaint) throw new MonitorRefusal(`QEMU refused ${commandLine}: ${complaint.replace(/^Error: /, '')}`);
  };
  try {
    await execute('qmp_capabilities');
    return await talk({ execute, human });
  } finally {
    socket.on('error', () => {}).destroy();
  }
}
