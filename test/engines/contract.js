import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { disconnect, runCommand } from '../../src/guest/ssh.ts';
import { awaitGuest } from '../../src/lab/machine/boot.ts';
import { targetOf } from '../../src/lab/machine/ssh-target.ts';
import { withCurrentPlan } from '../../src/lab/operations/prepare.ts';
import { silentOperation } from '../../src/system/events.ts';
import { createLab } from '../support/lab.js';

/**
 * What `lab/` counts on from every engine. The tests follow one machine through its life, so they run in order, and a
 * real one boots twice. Each action is called twice, since it must succeed when there is nothing left to do.
 */
export function engineContract({ engine: name, box, provider = {}, snapshotsHoldMemory = true }) {
  const operation = silentOperation();
  let project;
  let lab;
  let machine;
  const savedNote = snapshotsHoldMemory ? 'first' : '';

  const twice = async (action, ...args) => {
    await disconnect(targetOf(lab, machine));
    for (const _time of [1, 2]) await action(lab, ...args, operation);
  };
  const act = (verb) => twice(lab.engine.lifeCycle[verb], machine);
  const snapshot = (verb) => twice(lab.engine.snapshots[verb], [machine], '1');
  const state = async (of = machine) => (await lab.inspect())(of).state;
  const sh = async (command, isWarm = true) =>
    (await runCommand(await awaitGuest(lab, machine, { ...operation, isWarm }), command)).stdout.trim();

  beforeAll(async () => {
    const machines = 'machines: {a: {ip: 192.168.56.10}, never: {ip: 192.168.56.11}}';
    project = createLab({
      'vagrant.yaml': `defaults: {box: ${box}, memory: 384, provider: ${JSON.stringify(provider)}}\n${machines}`,
    });
    vi.stubEnv('EPHMAN_HOME', project.env.EPHMAN_HOME);
    const options = { engine: name, command: 'up', createsMachines: true };
    lab = await withCurrentPlan({ name: 'contract', dir: project.dir }, options, operation, async (held) => held.lab);
    [machine] = lab.plan.machines;
  });

  afterAll(async () => {
    if (lab) await act('destroy');
    vi.unstubAllEnvs();
    project.remove();
  });

  test('a machine that was never made is not created, and there is nothing to stop or destroy', async () => {
    expect(lab.engine.name).toBe(name);
    for (const verb of ['stop', 'kill', 'destroy']) await act(verb);
    expect(await state()).toBe('not_created');
  });

  test('start makes that machine alone, reachable by ssh, and leaves a running one as it is', async () => {
    await lab.engine.lifeCycle.start(lab, machine, operation);
    await sh('echo first >/dev/shm/note; echo kept >/var/tmp/note; sync', false);
    await act('start');
    expect([await state(), await state({ name: 'never' })]).toEqual(['running', 'not_created']);
    expect(await sh('cat /dev/shm/note')).toBe('first');
  });

  test('a snapshot holds the disk and any memory that it can, and the machine runs on', async () => {
    await lab.engine.snapshots.save(lab, [machine], '1', operation);
    expect(await state()).toBe('running');
    await sh('echo second >/dev/shm/note; echo changed >/var/tmp/note; sync');
    await snapshot('restore');
    expect([await sh('cat /dev/shm/note || true'), await sh('cat /var/tmp/note')]).toEqual([savedNote, 'kept']);
  });

  test('a suspended machine keeps its memory', async () => {
    await sh('echo asleep >/dev/shm/note');
    await act('suspend');
    expect(await state()).toBe('suspended');
    await act('start');
    expect(await sh('cat /dev/shm/note')).toBe('asleep');
  });

  test('ssh works while the private networks are cut', async ({ skip }) => {
    const { kinds, apply } = lab.engine.faults;
    if (!kinds.includes('cut')) skip();
    const suffer = (faults) => twice(() => apply({ ...lab, faults }, [machine]));
    await suffer({ a: { isCut: true } });
    expect(await sh('cat /dev/shm/note')).toBe('asleep');
    await suffer({});
  });

  test('a stopped machine keeps its disk and loses its memory', async () => {
    await act('stop');
    expect(await state()).toBe('stopped');
    await lab.engine.lifeCycle.start(lab, machine, operation);
    expect(await sh('cat /var/tmp/note', false)).toBe('kept');
    expect(await sh('cat /dev/shm/note || true')).toBe('');
  });

  test('a killed machine is stopped, and a snapshot brings it back running', async () => {
    await act('kill');
    expect(await state()).toBe('stopped');
    await snapshot('restore');
    expect([await state(), await sh('cat /dev/shm/note || true')]).toEqual(['running', savedNote]);
  });

  test('a deleted snapshot cannot be restored, and the attempt harms nothing', async () => {
    await snapshot('delete');
    await expect(snapshot('restore')).rejects.toThrow();
    expect(await state()).toBe('running');
  });

  test('destroy takes a running machine', async () => {
    await act('destroy');
    expect(await state()).toBe('not_created');
  });
}
