import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findProgram, shellQuote } from '../src/system/programs.ts';
import { createIncusLab, startCluster } from '../test/support/incus.js';
import { ephman, time } from './measure.js';

/**
 * For 2 and for 20 containers, the milliseconds of `up` and of as many `incus launch` at once; and the requests that
 * `status` makes for 2 machines and for 200.
 */
export async function measureIncus() {
  const cluster = await startCluster();
  try {
    // The first `up` also sends the image, which is not to be counted.
    const requests = await withLab(cluster, 2, countRequests);
    const [{ fingerprint }] = await cluster.query('/images?recursion=1');
    const compare = async (count) => ({
      bare: await launch(cluster, fingerprint, count),
      ephman: await withLab(cluster, count, (lab) => time(lab, ephman('up'))),
    });
    return { requests, up2: await compare(2), up20: await compare(20) };
  } finally {
    await cluster.stop();
  }
}

async function withLab(cluster, instances, measure) {
  const lab = createIncusLab(cluster, { m: { instances, ip: 'auto' } });
  try {
    // A snapshot is a second copy of each disk on a `dir` pool, and `incus launch` makes none.
    await lab.ok(['settings', 'set', 'freshSnapshot', 'false']);
    return await measure(lab);
  } finally {
    await lab.dispose();
  }
}

async function launch({ incus }, image, count) {
  const names = Array.from({ length: count }, (_, index) => `bare${index}`);
  const began = performance.now();
  await Promise.all(names.map((name) => incus('launch', image, name)));
  const milliseconds = performance.now() - began;
  await Promise.all(names.map((name) => incus('delete', '--force', name)));
  return milliseconds;
}

/** Each request is one run of the client, which a wrapper counts. Of the 200 machines, two exist. */
async function countRequests(lab) {
  const log = join(lab.root, 'requests');
  const wrapper = `#!/bin/sh\necho >>${shellQuote(log)}\nexec ${shellQuote(findProgram('incus'))} "$@"\n`;
  writeFileSync(join(lab.root, 'incus'), wrapper, { mode: 0o755 });
  const count = async () => {
    await lab.ok(['up', 'm1', 'm2']);
    writeFileSync(log, '');
    await lab.ok(['status'], { env: { PATH: [lab.root, lab.env.PATH].join(delimiter) } });
    return readFileSync(log).length;
  };
  const few = await count();
  lab.write({ 'vagrant.yaml': lab.read('vagrant.yaml').replace('"instances":2', '"instances":200') });
  return { few, many: await count() };
}
