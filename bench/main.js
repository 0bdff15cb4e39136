import { cpus } from 'node:os';
import { formatTable } from '../src/cli/print.ts';
import { ensureTestImages } from '../test/support/images.js';
import { measureClone } from './clone.js';
import { measureCommands } from './commands.js';
import { measureGrowth } from './growth.js';
import { measureIncus } from './incus.js';
import { measureNetwork } from './network.js';
import { measureDebian13, measureQemu } from './qemu.js';
import { measureVagrant } from './vagrant.js';
import { measureVagrantfile } from './vagrantfile.js';

const PARTS = {
  commands: measureCommands,
  growth: measureGrowth,
  vagrantfile: measureVagrantfile,
  qemu: measureQemu,
  vagrant: measureVagrant,
  debian13: measureDebian13,
  network: measureNetwork,
  clone: measureClone,
  incus: measureIncus,
};

/** The work, ephman's figure, and what it is set against with that one's figure. Milliseconds, unless a unit follows. */
const rowsOf = ({
  commands = {},
  growth = {},
  vagrantfile = {},
  qemu = {},
  vagrant = {},
  debian13 = {},
  network = {},
  clone = {},
  incus = {},
}) => [
  ['status, 3 running, qemu', qemu.status?.ephman, 'vagrant status', vagrant.status?.vagrant],
  ['status, 3 running, qemu', qemu.status?.ephman, 'node -e 0', qemu.status?.node],
  ['status, 3 running, libvirt', vagrant.status?.ephman, 'vagrant status', vagrant.status?.vagrant],
  ['ssh M -- true', qemu.ssh?.ephman, 'vagrant ssh -c', vagrant.ssh],
  ['ssh M -- true', qemu.ssh?.ephman, 'node -e 0 and a shared ssh', qemu.ssh?.node + qemu.ssh?.ssh],
  ['first up of an image', qemu.firstUp, 'vagrant up', vagrant.up],
  ['first up of an image', qemu.firstUp, 'bare QEMU to ssh', qemu.bareBoot],
  ['first up of an image', qemu.firstUp, 'with warm starts off', qemu.coldUp],
  ['up, warm', qemu.warmUp, 'vagrant up', vagrant.up],
  ['up, warm', qemu.warmUp, 'a bare QEMU clone to ssh', qemu.bareClone],
  ['up, 3 of Debian 13, warm', debian13.warm, 'cold', debian13.cold],
  ['first up, 3 of Debian 13', debian13.first, 'cold', debian13.cold],
  ['reset, until ssh answers', qemu.reset, 'vagrant destroy and up', vagrant.destroy + vagrant.up],
  ['reset, until ssh answers', qemu.reset, 'vagrant snapshot restore and ssh', vagrant.restore],
  ['clone of pg-repli, until the standbys stream', clone.clone, 'its first up', clone.firstUp],
  ['ten clones: memory', clone.clones?.memory, 'ten separate labs', clone.separate?.memory, 'MB'],
  ['ten clones: disk', clone.clones?.disk, 'ten separate labs', clone.separate?.disk, 'MB'],
  ['up, 2 containers on Incus', incus.up2?.ephman, 'incus launch', incus.up2?.bare],
  ['up, 20 containers on Incus', incus.up20?.ephman, 'incus launch', incus.up20?.bare],
  ['status on Incus, 200 machines', incus.requests?.many, '2 machines', incus.requests?.few, 'requests'],
  ['plan of a Vagrantfile', vagrantfile.plan, 'vagrant validate', vagrantfile.validate],
  ['list -v, 100 projects', commands.list, 'node -e 0', commands.node],
  ['upgrade -A -f, 100 projects', commands.upgrade, 'node -e 0', commands.node],
  ['first frame of the screen', commands.firstFrame, 'node -e 0', commands.node],
  ['plan, 1,000 instances', commands.plan1000, '100 instances', commands.plan100],
  ...Object.entries(growth).map(([command, { few, many }]) => [`${command}, 5,000 machines`, many, '1,000', few]),
  ['TCP between guests', network.healthy, '', 0, 'MB/s'],
  ['TCP between guests, during a fault', network.switched, '', 0, 'MB/s'],
  ['TCP between guests, after heal', network.healed, '', 0, 'MB/s'],
  ['plan, 1,000 instances: memory', commands.planMegabytes, '', 0, 'MB'],
  ['idle screen, 100 projects', commands.idle?.percent, '', 0, '% of a core'],
  ['screen, 3 running', qemu.idle?.percent, '', 0, '% of a core'],
];

function format([work, ours, against, theirs, unit]) {
  const shown = (value) =>
    unit ? `${value.toFixed(1)} ${unit}` : value < 1000 ? `${Math.round(value)} ms` : `${(value / 1000).toFixed(1)} s`;
  const ratio = theirs > ours ? `1/${(theirs / ours).toFixed(1)}` : `${(ours / theirs).toFixed(2)}×`;
  return [work, shown(ours), ...(theirs ? [`${against}, ${shown(theirs)}`, ratio] : ['', ''])];
}

const parts = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!parts.every((part) => part in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}`);
if (parts.some((part) => !['commands', 'growth', 'vagrantfile'].includes(part))) await ensureTestImages();
const results = {};
for (const part of parts) {
  // One part that fails should not cost the figures of the others.
  results[part] = await PARTS[part]().catch((error) => {
    console.error(`${part} failed:`, error);
    process.exitCode = 1;
  });
}

const rows = rowsOf(results).filter(([, ours]) => ours !== undefined);
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}\n`);
console.log(await formatTable(['WORK', 'EPHMAN', 'AGAINST', 'RATIO'], rows.map(format)));
