import { expect, test } from 'vitest';
import { claimProject } from '../../src/lab/state/ownership.ts';
import { labId, pointAt, writeRecord } from '../../src/lab/state/record.ts';
import { loadProject } from '../../src/project/load.ts';
import { home } from './support.js';

test('what a lab has recorded reaches params, completion and init -f', async () => {
  const { init, ephman, ok, json } = home();
  const { name, dir } = await init();
  const id = labId(await claimProject(dir), undefined);
  pointAt(id, { name, dir });
  writeRecord({
    format: 1,
    id,
    engine: 'qemu',
    isDefault: true,
    plan: (await loadProject({ name, dir })).plan,
    remembered: { memory: 640 },
    machines: { srv1: { finished: [] } },
    snapshots: [{ name: 'before-class', savedAt: 0, machines: ['srv1'], records: {} }],
  });

  expect(await json(['params', '-n', name])).toMatchObject({ memory: 640 });
  const completion = await ok(['completion', '--candidates', '--', '-n', name, 'snapshot', 'restore', 'b']);
  expect(completion.stdout).toBe('before-class');
  expect((await ephman(['init', '-n', name, '-f'])).stderr).toContain('demo still has machines');
});
