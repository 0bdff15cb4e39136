// Carries a lab's private networks while a partition, a delay or a loss stands. Like the hub that it stands in for, it
// hands each frame to every other port of the network, so an address that moves needs no learning.
//
// A request is a line of JSON on the control socket: `{faults, ports}` sets the faults and adds ports, and `{}` ends the
// switch. The answer lists all ports. A port is a Unix socket that carries frames, each after its length in four bytes.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

/** The bytes that may wait for one receiver. A real link drops the rest too. */
const QUEUE_LIMIT = 8 * 1024 * 1024;
const FIRST_REQUEST_TIME = 60_000;

const ports = new Map();
let faults = new Map();
let connections = 0;

await listen(process.argv[2], async (socket) => {
  for await (const line of createInterface({ input: socket })) {
    const request = JSON.parse(line);
    faults = new Map(Object.entries(request.faults ?? {}));
    for (const cable of request.ports ?? []) if (!ports.has(cable.id)) await addPort(cable);
    const answer = [...ports.values()].map(({ cable, socket }) => ({ ...cable, isConnected: Boolean(socket) }));
    socket.write(`${JSON.stringify(answer)}\n`, () => request.ports || process.exit());
  }
});
setTimeout(endIfUnused, FIRST_REQUEST_TIME);

async function addPort(cable) {
  const port = { cable, socket: undefined, queues: new Map() };
  ports.set(cable.id, port);
  await listen(cable.path, (socket) => {
    let rest = Buffer.alloc(0);
    port.socket = socket;
    socket.on('data', (chunk) => {
      rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      while (rest.length >= 4 && rest.length >= 4 + rest.readUInt32BE()) {
        const frame = rest.subarray(0, 4 + rest.readUInt32BE());
        rest = rest.subarray(frame.length);
        forward(port, frame);
      }
    });
    socket.on('close', () => {
      if (port.socket === socket) port.socket = undefined;
    });
  });
}

function forward(from, frame) {
  const sender = faults.get(from.cable.machine) ?? {};
  if (Math.random() * 100 < (sender.loss ?? 0)) return;
  for (const to of ports.values()) {
    const { subnet, machine } = to.cable;
    if (to === from || subnet !== from.cable.subnet || sender.unreachable?.includes(machine)) continue;
    const receiver = faults.get(machine) ?? {};
    const { delay = 0, jitter = 0 } = (receiver.delay ?? 0) > (sender.delay ?? 0) ? receiver : sender;
    // A ping crosses twice.
    send(from, to, frame, (delay + jitter * (2 * Math.random() - 1)) / 2);
  }
}

// Frames between two ports keep their order, whatever the jitter: TCP would take a change of order for a loss.
function send(from, to, frame, delay) {
  const waiting = from.queues.get(to);
  if (!waiting && delay === 0) return deliver(to, frame);
  const queue = waiting ?? { frames: [], bytes: 0 };
  if (queue.bytes > QUEUE_LIMIT) return;
  queue.frames.push({ frame, due: performance.now() + delay });
  queue.bytes += frame.length;
  if (waiting) return;
  from.queues.set(to, queue);
  const flush = () => {
    const early = queue.frames.findIndex(({ due }) => due > performance.now());
    for (const { frame } of queue.frames.splice(0, early === -1 ? queue.frames.length : early)) {
      queue.bytes -= frame.length;
      deliver(to, frame);
    }
    if (queue.frames.length === 0) from.queues.delete(to);
    else setTimeout(flush, queue.frames[0].due - performance.now());
  };
  setTimeout(flush, delay);
}

function deliver({ socket }, frame) {
  if (socket && socket.writableLength < QUEUE_LIMIT) socket.write(frame);
}

async function listen(path, serve) {
  rmSync(path, { force: true });
  const server = createServer((socket) => {
    connections++;
    socket.on('error', () => {});
    socket.on('close', () => {
      connections--;
      endIfUnused();
    });
    // A command that is interrupted must not take the network with it.
    serve(socket)?.catch(() => socket.destroy());
  });
  await once(server.listen(path), 'listening');
}

// The ports lead to the hub, so the switch ends with it and needs no pid file.
function endIfUnused() {
  if (connections === 0) process.exit();
}
