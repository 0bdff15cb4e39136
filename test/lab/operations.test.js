import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ENGINES } from '../../src/engines/engines.ts';
import { formatError } from '../../src/index.ts';
import { memoryEngine, onNext, world } from '../engines/memory.js';
import { calls, labAt, memoryLab } from '../engines/memory-lab.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('../engines/memory.js')).withMemorySsh(await real()));
vi.mock('../../src/guest/folders/push.ts', async () => (await import('../engines/memory.js')).memoryFolders);
vi.mock('../../src/guest/folders/pull.ts', async () => (await import('../engines/memory.js')).memoryFolders);

const step = (word) => `{name: ${word}, inline: echo ${word} >/${word}}`;
const PAIR = `machines: {a: {provisions: [${step('one')}, ${step('two')}]}, b: {provisions: [${step('one')}]}}`;

describe('order', () => {
  test('up starts all machines, sets them up, runs their steps in order, and saves fresh last', async () => {
    const lab = memoryLab(PAIR);
    await lab.up();
    const all = calls();
    expect(all.slice(0, 2)).toEqual(['start a', 'start b']);
    expect(all.slice(2, 4).sort()).toEqual(['set up a', 'set up b']);
    expect(all.slice(4).filter((call) => call !== 'one b')).toEqual(['one a', 'two a', 'save fresh']);
    await lab.up();
    expect(calls(/one|two|save/)).toEqual([]);
  });

  test('with parallel: false machines take turns, and files cross between them', async () => {
    const lab = memoryLab(
      `parallel: false\n${PAIR.replaceAll('{provisions', '{sync_folders: [{host: s, guest: /s}], provisions')}`,
    );
    await lab.up();
    expect(calls().slice(6)).toEqual(['one a', 'two a', 'pull a', 'push b', 'one b', 'pull b', 'save fresh']);
  });

  test('triggers stand around the action, and files come back after those before it', async () => {
    const trigger = '{when: before, actions: destroy, run_remote: echo dump >/s/dump}';
    const lab = memoryLab(`machines: {a: {sync_folders: [{host: s, guest: /s}], triggers: [${trigger}]}}`);
    await lab.up();
    calls();
    await lab.destroy();
    expect([calls(), lab.read('s/dump')]).toEqual([['dump a', 'pull a', 'destroy a'], 'dump']);
  });

  test('a machine with autostart: false starts only by name', async () => {
    const lab = memoryLab('machines: {a: {post_up_message: Hello}, b: {autostart: false}}');
    await lab.up();
    expect([await lab.states(), lab.messages.at(-1)]).toEqual([{ a: 'running', b: 'not_created' }, 'Hello']);
    await lab.up({ machines: ['b'] });
    expect(await lab.states()).toEqual({ a: 'running', b: 'running' });
  });
});

describe('failures', () => {
  test('one machine that fails does not stop the other, and the next up finishes the lab', async () => {
    const lab = memoryLab(PAIR);
    onNext('start a');
    await expect(lab.up()).rejects.toThrow('start a went wrong');
    expect([await lab.states(), await lab.snapshots()]).toEqual([{ a: 'not_created', b: 'running' }, []]);
    await lab.up();
    expect([await lab.sh('a', 'cat /two'), await lab.snapshots()]).toEqual(['two', ['fresh: a,b']]);
  });

  test('machines that fail in different ways are all reported', async () => {
    const lab = memoryLab(PAIR);
    onNext('start a');
    onNext('start b');
    expect(await lab.up().catch(formatError)).toMatch(/a, b failed.*start a went wrong.*start b went wrong/s);
  });

  test('up goes on from the step that failed', async () => {
    const lab = memoryLab(PAIR);
    onNext('two a');
    await expect(lab.up()).rejects.toThrow('step "two"');
    calls();
    await lab.up();
    expect(calls(/one|two|save/)).toEqual(['two a', 'save fresh']);
  });

  test('a guest set-up that failed is tried again, before any step', async () => {
    const lab = memoryLab(PAIR);
    onNext('set up a');
    await expect(lab.up()).rejects.toThrow('a command in a failed');
    expect(calls(/one|two/)).toEqual([]);
    await lab.up();
    expect(calls(/ a$/)).toEqual(['start a', 'set up a', 'one a', 'two a']);
  });

  test('a destroy that fails on one machine keeps its record, for the next', async () => {
    const lab = memoryLab(PAIR);
    await lab.up();
    onNext('destroy a');
    await expect(lab.destroy()).rejects.toThrow();
    expect([await lab.states(), await lab.snapshots()]).toEqual([{ a: 'running', b: 'not_created' }, ['fresh: a']]);
    await lab.destroy();
    expect((await lab.status()).id).toBe(undefined);
  });

  test('a machine in an unknown state is neither made again nor forgotten', async () => {
    const lab = memoryLab(PAIR);
    await lab.up({ machines: ['a'] });
    [...world.machines.values()].at(-1).state = 'unknown';
    calls();
    for (const verb of ['up', 'halt', 'destroy']) {
      await expect(lab[verb]({ machines: ['a'] })).rejects.toThrow('the state of a is unknown');
    }
    expect([calls(), await lab.snapshots()]).toEqual([[], ['fresh: a']]);
  });

  test("a password in a guest's output does not reach the log", async () => {
    const lab = memoryLab(PAIR);
    onNext('start a', () => Promise.reject(new Error('cannot get https://me:p@ss@example.test/x')));
    await expect(lab.up()).rejects.toThrow();
    const log = readFileSync((await lab.status()).operationLog, 'utf8');
    expect(log).toContain('https://me:********@example.test/x');
    expect(log).not.toContain('p@ss');
  });
});

test('a held lab names its holder, shows as busy, and is free once that has failed', async () => {
  const lab = memoryLab(PAIR);
  let seen;
  onNext('start a', async () => {
    seen = [await lab.halt().catch(formatError), (await lab.status()).busy];
    throw new Error('gave up');
  });
  await expect(lab.up()).rejects.toThrow('gave up');
  expect(seen).toMatchObject([
    expect.stringContaining(`busy: process ${process.pid} has run \`up\``),
    { command: 'up' },
  ]);
  await lab.halt();
  expect(await lab.states()).toEqual({ a: 'not_created', b: 'stopped' });
});

describe('the choice of engine', () => {
  function addEngine(name, isAutomatic, errors = []) {
    const engine = {
      ...memoryEngine,
      name,
      faults: { kinds: [] },
      checks: { plan: async () => ({ errors, warnings: [] }) },
    };
    ENGINES.unshift({ name, isAutomatic: () => isAutomatic, load: async () => engine });
    onTestFinished(() => ENGINES.shift());
  }

  test('auto takes the first that it may pick and that can run the lab, and says why', async () => {
    addEngine('picky', true, [{ message: 'picky has no disks' }]);
    addEngine('manual', false);
    const lab = memoryLab(PAIR);
    await lab.up();
    expect((await lab.status()).engine).toBe('memory');
    expect(lab.messages[0]).toContain('picky has no disks, so the memory engine runs this lab');
  });

  test('a lab keeps the engine that made it, which says what it cannot do', async () => {
    addEngine('manual', false);
    const lab = memoryLab(PAIR);
    await labAt(lab.dir, { engine: 'manual' }).up();
    await expect(labAt(lab.dir, { engine: 'memory' }).up()).rejects.toThrow('has machines on the manual engine');
    await expect(lab.fault('cut', { machines: ['a'] })).rejects.toThrow('the manual engine cannot cut a machine off');
  });
});

describe('fresh', () => {
  test('is saved anew of the whole lab when a machine comes, and the old one goes only then', async () => {
    const lab = memoryLab(PAIR);
    await lab.up({ machines: ['a'] });
    await lab.sh('a', 'echo later >/one');
    calls();
    await lab.up();
    expect(calls(/fresh/)).toEqual(['save fresh-2', 'delete fresh']);
    await lab.sh('a', 'echo broken >/one');
    await lab.reset();
    expect([await lab.sh('a', 'cat /one'), await lab.snapshots()]).toEqual(['later', ['fresh: a,b']]);
    expect(lab.messages.at(-1)).toMatch(/^Back at "fresh": a, b as of \d{4}-\d\d-\d\d [\d:]+ \(\d+s ago\)\.$/);
  });

  test('stays as it was if the new one fails, and reset then stops the machine that it lacks', async () => {
    const lab = memoryLab(PAIR);
    await lab.up({ machines: ['a'] });
    onNext('save fresh-2');
    await lab.up();
    await lab.reset();
    expect([await lab.states(), await lab.snapshots()]).toEqual([{ a: 'running', b: 'stopped' }, ['fresh: a']]);
  });

  test('has what is left of the old one removed by the next command', async () => {
    const lab = memoryLab(PAIR);
    await lab.up({ machines: ['a'] });
    onNext('delete fresh');
    await lab.up();
    calls();
    await lab.reset();
    expect(calls(/fresh/)).toEqual(['delete fresh', 'restore fresh-2']);
  });

  test.each(['up', 'provision'])('follows the %s after up --no-provision, and no later one', async (verb) => {
    const lab = memoryLab(PAIR);
    await lab.up({ provision: false });
    await lab.reset();
    expect(lab.messages.at(-1)).toContain('Provisioning was still due on a, b');
    await lab[verb]();
    await lab.sh('a', 'echo broken >/damage');
    await lab.provision();
    await lab.up({ provision: true });
    await lab.reset();
    expect([await lab.sh('a', 'cat /two'), await lab.sh('a', 'cat /damage')]).toEqual(['two', '']);
  });

  test('that the user saved is kept under another name, and one that they deleted stays so', async () => {
    const lab = memoryLab(PAIR);
    await lab.up({ machines: ['a'] });
    await lab.deleteSnapshot('fresh');
    await lab.up({ machines: ['a'] });
    await lab.sh('a', 'echo mine >/one');
    await lab.saveSnapshot('fresh');
    await lab.sh('a', 'echo later >/one');
    await lab.up();
    expect(await lab.snapshots()).toEqual(['old-fresh: a', 'fresh: a,b']);
    await lab.restoreSnapshot('old-fresh');
    expect([await lab.sh('a', 'cat /one'), await lab.states()]).toEqual(['mine', { a: 'running', b: 'running' }]);
  });
});

describe('files in synced folders', () => {
  async function written() {
    const lab = memoryLab('machines: {a: {sync_folders: [{host: s, guest: /s}]}}');
    await lab.up();
    await lab.saveSnapshot('saved');
    await lab.sh('a', 'echo work >/s/file');
    return lab;
  }
  const powerOff = () => Object.assign([...world.machines.values()].at(-1), { state: 'stopped' });
  const WAYS_DOWN = {
    'a crash': (lab) => lab.fault('crash', {}),
    'a crash at which the guest did not answer': (lab) => {
      onNext('pull a');
      return lab.fault('crash', {});
    },
    'halt --force': (lab) => lab.halt({ force: true }),
    'halt --no-fetch': (lab) => lab.halt({ fetch: false }),
    'suspend --no-fetch': (lab) => lab.suspend({ fetch: false }),
    'its own poweroff': powerOff,
  };
  const LOSSES = { reset: [], destroy: [], restoreSnapshot: ['saved'] };

  test.each(Object.keys(WAYS_DOWN).flatMap((way) => Object.keys(LOSSES).map((verb) => [way, verb])))(
    'after %s come back before %s',
    async (way, verb) => {
      const lab = await written();
      await WAYS_DOWN[way](lab);
      await lab[verb](...LOSSES[verb]);
      expect(lab.read('s/file')).toBe('work');
    },
  );

  test.each(['start a', 'pull a'])('stop the command when "%s" fails, unless it has --no-fetch', async (call) => {
    const lab = await written();
    powerOff();
    for (const verb of ['reset', 'destroy']) {
      onNext(call);
      expect(await lab[verb]().catch(formatError)).toMatch(/files in \/s could not be brought back.*--no-fetch/s);
    }
    expect(calls(/restore|destroy/)).toEqual([]);
    await lab.destroy({ fetch: false });
    expect(calls()).toEqual(['destroy a']);
  });

  test('that have come back need no boot', async () => {
    const lab = await written();
    await lab.halt();
    calls();
    await lab.destroy();
    expect([calls(), lab.read('s/file')]).toEqual([['destroy a'], 'work']);
  });

  test.each([
    [
      'a halt that failed',
      (lab) => {
        onNext('stop a');
        return expect(lab.halt()).rejects.toThrow();
      },
    ],
    [
      'the restore of a suspended machine',
      async (lab) => {
        await lab.suspend();
        await lab.saveSnapshot('asleep');
        await lab.restoreSnapshot('asleep');
      },
    ],
  ])('that were written after %s are not taken for fetched', async (_, goOn) => {
    const lab = await written();
    await goOn(lab);
    await lab.sh('a', 'echo more >/s/second');
    powerOff();
    await lab.destroy();
    expect(lab.read('s/second')).toBe('more');
  });
});
