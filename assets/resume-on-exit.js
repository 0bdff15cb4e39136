// Sets paused machines going again when standard input closes, which is when the ephman that paused them has died.
// The arguments are pairs: a machine's QMP socket, and the file that marks it as paused.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

async function resume(monitor, mark) {
  const socket = connect(monitor);
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  const execute = async (command) => {
    socket.write(`{"execute": "${command}"}\n`);
    for (;;) {
      const message = JSON.parse((await lines.next()).value);
      if (message.return || message.error) return message;
    }
  };
  await execute('qmp_capabilities');
  // A migration that went on would stop the machine again at its end.
  await execute('migrate_cancel');
  const isMigrating = async () => (await execute('query-migrate')).return.status === 'cancelling';
  while ((await isMigrating()) || (await execute('cont')).error) await sleep(50);
  rmSync(mark, { force: true });
}

await once(process.stdin.resume(), 'end');
setTimeout(() => process.exit(1), 60_000);
const args = process.argv.slice(2);
await Promise.allSettled(args.flatMap((monitor, index) => (index % 2 ? [] : [resume(monitor, args[index + 1])])));
process.exit();
