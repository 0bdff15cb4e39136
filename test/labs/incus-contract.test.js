import { afterAll, beforeAll, describe, expect } from 'vitest';
import { engineContract } from '../engines/contract.js';
import { startCluster, whyNoIncus } from '../support/incus.js';

describe.skipIf(whyNoIncus())('containers on Incus', () => {
  let cluster;
  beforeAll(async () => {
    cluster = await startCluster();
    Object.assign(process.env, cluster.env);
  });
  // Hooks end in the reverse order, so this comes after the contract's own.
  afterAll(async () => {
    const contents = await cluster?.contents().finally(cluster.stop);
    expect(contents).toEqual([]);
  });

  const provider = { incus: { type: 'container' } };
  engineContract({ engine: 'incus', box: 'local/debian', provider, snapshotsHoldMemory: false });
});
