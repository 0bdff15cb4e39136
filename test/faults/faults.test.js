import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { memoryEngine, onNext, world } from '../engines/memory.js';
import { memoryLab } from '../engines/memory-lab.js';
import { inProcess } from '../support/in-process.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('../engines/memory.js')).withMemorySsh(await real()));
vi.mock('../../src/guest/folders/push.ts', async () => (await import('../engines/memory.js')).memoryFolders);
vi.mock('../../src/guest/folders/pull.ts', async () => (await import('../engines/memory.js')).memoryFolders);

const MACHINES = `
machines:
  db: {instances: 3, ip: "10.0.0.{{ 11 + node_index }}"}
  lone: {}
`;

async function running(configuration = MACHINES) {
  const lab = inProcess(memoryLab(configuration));
  await lab.up();
  /** What the engine was last told, of the machines that have faults. */
  const standing = () => {
    const own = [...world.machines].filter(([key, { faults }]) => key.startsWith(lab.root) && faults);
    return Object.fromEntries(own.map(([key, { faults }]) => [key.split(' ').at(-1), faults]));
  };
  return { ...lab, standing, run: (line) => lab.ephman(line.split(' ')) };
}

test('faults combine, show in status, and heal by machine or all at once', async () => {
  const { run, standing, json } = await running();
  for (const line of ['partition db1 db[23]', 'delay 1.5s db2 --jitter 50ms', 'loss 0.5%', 'cut db3', 'freeze db3']) {
    expect((await run(`fault ${line}`)).exitCode).toBe(0);
  }
  expect(standing()).toEqual({
    db1: { unreachable: ['db2', 'db3'], loss: 0.5 },
    db2: { unreachable: ['db1'], delay: 1500, jitter: 50, loss: 0.5 },
    db3: { unreachable: ['db1'], loss: 0.5, isCut: true, isFrozen: true },
  });
  const { stdout } = await run('status');
  expect(stdout).toMatch(/^db2 .* cannot reach db1; delay 1500ms ±50ms; loss 0.5%$/m);
  expect(stdout).toMatch(/^db3 .* frozen; cut off; cannot reach db1; loss 0.5%$/m);
  expect((await json(['status'])).machines[2]).toMatchObject({ fault: 'cut', isFrozen: true, unreachable: ['db1'] });
  for (const line of ['heal db3', 'loss 0%', 'delay 0ms']) await run(`fault ${line}`);
  expect(standing()).toEqual({ db1: { unreachable: ['db2'] }, db2: { unreachable: ['db1'] } });
  await run('fault partition db1 db3');
  expect(standing().db1).toEqual({ unreachable: ['db2', 'db3'] });
  await run('fault heal');
  expect(standing()).toEqual({});
});

test('a snapshot keeps its faults, and reset ends them even if fresh was saved with some', async () => {
  const lab = await running();
  await lab.fault('partition', { sides: ['db1', ['db2']] });
  await lab.fault('freeze', { machines: ['db3'] });
  const faults = lab.standing();
  await lab.deleteSnapshot('fresh');
  for (const name of ['broken', 'fresh']) await lab.saveSnapshot(name);
  await lab.fault('heal');
  await lab.fault('delay', { delay: '1s' });
  await lab.restoreSnapshot('broken');
  expect(lab.standing()).toEqual(faults);
  await lab.reset();
  expect(lab.standing()).toEqual({});
});

test("the network's faults outlast a boot, and go with a machine that is destroyed", async () => {
  const lab = await running();
  const db1 = { machines: ['db1'] };
  await lab.fault('partition', { sides: ['db1', 'db2'] });
  for (const kind of ['cut', 'freeze', 'crash']) await lab.fault(kind, db1);
  await lab.up();
  expect(lab.standing().db1).toEqual({ unreachable: ['db2'] });
  await lab.destroy(db1);
  expect(lab.standing()).toEqual({});
  await lab.up();
  expect((await lab.status()).machines.filter(({ unreachable }) => unreachable)).toEqual([]);
});

test('commands do not wait for a frozen guest: they refuse it, leave it out, or let it go on', async () => {
  const lab = await running();
  await lab.fault('freeze', { machines: ['db*'] });
  await expect(lab.sh('db1', 'true')).rejects.toThrow('db1 is frozen');
  expect((await lab.exec('true')).map(({ machine }) => machine)).toEqual(['lone']);
  await lab.up({ machines: ['db1'] });
  await lab.halt({ machines: ['db2'] });
  expect(lab.standing()).toEqual({ db3: { isFrozen: true } });
});

test('a fault that the engine fails to make is not left on record', async () => {
  const lab = await running();
  onNext('plug db2');
  await expect(lab.fault('loss', { loss: '5%' })).rejects.toThrow('went wrong');
  expect([lab.standing(), (await lab.status()).machines[0].loss]).toEqual([{}, undefined]);
});

test('an engine that lacks a fault says so', async () => {
  const { run } = await running();
  const kinds = vi.spyOn(memoryEngine.faults, 'kinds', 'get').mockReturnValue(['cut']);
  onTestFinished(() => kinds.mockRestore());
  expect((await run('fault delay 1s')).stderr).toMatch(/the memory engine cannot delay packets.*--engine qemu/s);
});

describe('refuses', () => {
  test.each([
    ['delay 200', /"200" is not a delay.*as in 200ms/s],
    ['delay db1 200ms', /"db1" is not a delay.*before any machine/s],
    ['delay 2m', /too long.*at most 60s/s],
    ['delay 20ms --jitter 5', /"5" is not a jitter.*as in 5ms/s],
    ['delay 20ms --jitter 1s', /jitter of 1s is more than the delay.*at most 20ms/s],
    ['delay -- -5ms', /"-5ms" is not a delay/],
    ['loss 110%', /"110%" is not a share.*0% to 100%/s],
    ['loss 25', /with the sign.*loss 25%/s],
    ['loss 5% lone', /lone has no private network/],
    ['partition db1', /two sides or more.*fault cut/s],
    ['partition db1 db*', /db1 cannot be on two sides, "db1" and "db\*"/],
    ['partition db1, db2', /"db1," lacks a name.*no space after a comma/s],
    ['partition db1 dv2', /no machine matches "dv2".*"db2"/s],
    ['freeze', /name the machines to freeze/],
  ])('fault %s', async (line, message) => {
    const { run, standing } = await running();
    const { exitCode, stderr } = await run(`fault ${line}`);
    expect(stderr).toMatch(message);
    expect([exitCode > 0, standing()]).toEqual([true, {}]);
  });
});

test('disposing of a lab destroys it', async () => {
  const lab = await running('machines: {a: {sync_folders: [{host: share, guest: /share}]}}');
  onNext('pull a');
  await lab[Symbol.asyncDispose]();
  expect(await lab.states()).toEqual({ a: 'not_created' });
});
