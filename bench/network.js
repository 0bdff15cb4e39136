import { createLab } from '../test/support/lab.js';
import { medians } from './measure.js';

const MEGABYTES = 64;

const FILES = {
  'vagrant.yaml': `
machines:
  m: {instances: 2, box: local/debian-box, memory: 512, ip: "192.168.56.{{ 11 + node_index }}"}
`,
  'receive.py': `
import socket
server, buffer = socket.create_server(('', 5001)), bytearray(2**20)
while True:
    with server.accept()[0] as client:
        while client.recv_into(buffer): pass
`,
  // The receiver closes once it has read everything.
  'send.py': `
import socket, time
client, block = socket.create_connection(('m2', 5001)), bytes(2**20)
began = time.monotonic()
for _ in range(${MEGABYTES}): client.sendall(block)
client.shutdown(socket.SHUT_WR)
client.recv(1)
print(${MEGABYTES} / (time.monotonic() - began))
`,
};

/** MB a second over TCP between two guests: with no fault, through the switch that faults need, and after `heal`. */
export async function measureNetwork() {
  const lab = createLab(FILES);
  const throughput = async () => Number(await lab.ssh('m1', 'python3 send.py'));
  try {
    await lab.ok(['up']);
    await lab.ok(['cp', 'send.py', 'm1:']);
    await lab.ok(['cp', 'receive.py', 'm2:']);
    await lab.ssh('m2', 'sudo systemd-run python3 "$PWD/receive.py"; until ss -tln | grep -q :5001; do sleep 1; done');
    await throughput();
    const { healthy } = await medians(7, { healthy: throughput });
    // The slightest of faults, to show what the switch itself costs. 0.3.0 has none.
    if ((await lab.ephman(['fault', 'loss', '0.000001%'])).exitCode !== 0) return { healthy };
    const { switched } = await medians(3, { switched: throughput });
    await lab.ok(['fault', 'heal']);
    return { healthy, switched, ...(await medians(7, { healed: throughput })) };
  } finally {
    await lab.dispose();
  }
}
