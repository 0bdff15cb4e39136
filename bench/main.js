import { cpus } from 'node:os';
import { formatTable } from '../src/cli/table.ts';
import { ensureTestImages } from '../test/support/images.js';
import { whyNoLibvirt } from '../test/support/libvirt.js';
import { measureCommands } from './commands.js';
import { measureQemu } from './qemu.js';
import { measureVagrant } from './vagrant.js';

const PARTS = ['commands', 'qemu', 'vagrant'];
const parts = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
if (!parts.every((part) => PARTS.includes(part))) throw new Error(`The parts are ${PARTS.join(', ')}`);
if (parts.includes('vagrant') && whyNoLibvirt()) throw new Error(`Vagrant cannot be measured: ${whyNoLibvirt()}`);

if (parts.some((part) => part !== 'commands')) await ensureTestImages(['local/debian-box']);
const plain = parts.includes('commands') ? await measureCommands() : {};
const own = parts.includes('qemu') ? await measureQemu() : {};
const peer = parts.includes('vagrant') ? await measureVagrant() : {};

const rows = [];
const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);
const verdict = (isMet) => (isMet ? 'met' : 'MISSED');
function compare(work, ours, against, theirs, { atMost, fasterBy }) {
  if (!ours || !theirs) return;
  const ratio = atMost ? ours / theirs : theirs / ours;
  const [word, target, isMet] = atMost
    ? ['', `≤ ${atMost}×`, ratio <= atMost]
    : [' faster', `≥ ${fasterBy}×`, ratio >= fasterBy];
  rows.push([
    work,
    duration(ours),
    `${against}, ${duration(theirs)}`,
    `${ratio.toFixed(2)}×${word}`,
    target,
    verdict(isMet),
  ]);
}
function compareWithNode(note, status, ssh, commands) {
  const node = `node -e 0${note}`;
  compare('status, 3 running, qemu', status?.ephman, node, status?.node, { atMost: 1.8 });
  compare('ssh M -- true', ssh?.ephman, `shared ssh + ${node}`, ssh?.node + ssh?.ssh, { atMost: 1.5 });
  compare('list -v, 100 projects', commands?.list, node, commands?.node, { atMost: 5 });
  compare('upgrade -A -f, 100 projects', commands?.upgrade, node, commands?.node, { atMost: 25 });
  compare('first frame', commands?.firstFrame, node, commands?.node, { atMost: 4 });
  compare('plan, 1,000 machines', commands?.plan1000, node, commands?.node, { atMost: 10 });
}
function limit(work, value, unit, most) {
  if (value !== undefined)
    rows.push([work, `${value.toFixed(1)} ${unit}`, '', '', `≤ ${most} ${unit}`, verdict(value <= most)]);
}

compare('status, 3 running, qemu', own.status?.ephman, 'vagrant status', peer.status?.vagrant, { fasterBy: 10 });
compare('status, 3 running, libvirt', peer.status?.ephman, 'vagrant status', peer.status?.vagrant, { fasterBy: 10 });
compare('ssh M -- true', own.ssh?.ephman, 'vagrant ssh -c', peer.ssh, { fasterBy: 10 });
compare('up, one box', own.up, 'vagrant up', peer.up, { fasterBy: 2 });
compare('up, one box', own.up, 'bare QEMU to SSH', own.bareBoot, { atMost: 1.25 });
compare('reset', own.reset, 'vagrant destroy + up', peer.destroy + peer.up, { fasterBy: 30 });
compare('reset', own.reset, 'vagrant snapshot restore', peer.restore, { fasterBy: 2 });
compareWithNode('', own.status, own.ssh, plain);
compare('plan, 1,000 machines', plain.plan1000, 'plan of 100', plain.plan100, { atMost: 12 });
limit('plan, 1,000 machines: peak memory', plain.planMegabytes, 'MB', 200);
limit('idle screen, 100 projects: processor', plain.idle?.percent, '%', 2);
limit('idle screen, 100 projects: output', plain.idle?.bytes, 'B', 0);
limit('screen, 3 running: processor', own.idle?.percent, '%', 2);
compareWithNode(' with no extra CAs', own.status?.lean, own.ssh?.lean, plain.lean);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}\n`);
console.log(await formatTable(['WORK', 'EPHMAN', 'AGAINST', 'RATIO', 'TARGET', 'RESULT'], rows));
