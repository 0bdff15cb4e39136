import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findProgram, shellJoin } from '../../src/system/programs.ts';
import { createSandbox, launcher, sandbox } from '../support/sandbox.js';
import { openTerminal } from '../support/tmux.js';

const LAB = { 'vagrant.yaml': 'machines:\n  db: {box: debian/13}\n' };
// Prints its process id, and afterwards its exit code and whether the terminal's modes are as they were.
const WRAPPER = `before=$(stty -g)
sh -c 'echo $$ > ../pid; exec "$@"' sh "$@"
echo "exit $?, modes $([ "$(stty -g)" = "$before" ] && echo same)"`;

async function start(args = [], { env, files, nodeFlags = [] } = {}) {
  const box = createSandbox({ ...LAB, ...files, '../wrapper': WRAPPER });
  const terminal = await openTerminal({ ...box, env: { ...box.env, ...env } });
  onTestFinished(() => terminal.close().finally(box.remove));
  await terminal.run(shellJoin(['sh', '../wrapper', process.execPath, ...nodeFlags, launcher, ...args]));
  const expectRestored = async (exitCode) => {
    const shown = await terminal.shows(/exit \d+, modes/);
    expect(shown).toContain(`exit ${exitCode}, modes same`);
    expect(await terminal.query('#{alternate_on} #{cursor_flag} #{wrap_flag}')).toBe('0 1 1');
    return shown;
  };
  return { ...terminal, box, expectRestored, signal: (name) => process.kill(Number(box.read('../pid')), name) };
}

describe.skipIf(!findProgram('tmux'))('in a real terminal', () => {
  test('the screen follows resizing and edits, lends the terminal to an editor, and restores it on q', async () => {
    const editor = 'echo "editing $1"; cat >> "$1"';
    const env = { VISUAL: 'sh ../editor', CI: 'true' };
    const { shows, keys, run, tmux, text, box, expectRestored } = await start([], {
      env,
      files: { '../editor': editor },
    });
    await shows(/db +◌ not created[\s\S]*q quit/);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: it matches the escape codes for colours
    expect(await text('-e')).not.toMatch(/\x1b\[(\d+;)*3[0-8]/);
    await tmux('resize-window', '-x', '160', '-y', '50');
    await shows(/^╭─ Projects ─+╮╭─ Machines of project.*╮\n(.*\n){48} u up/);
    await tmux('resize-window', '-x', '70', '-y', '20');
    await shows(/^╭─ Projects ─{57}╮\n(.*\n){18} u up/);
    box.write({ 'vagrant.yaml': `${LAB['vagrant.yaml']}  web: {box: debian/13}\n` });
    await shows(/web +◌ not created/);
    await keys('j', 'e');
    await shows(/editing \S+/);
    // Every line must reach the editor: none may be read by the screen behind it.
    const typed = ['  bad: {box: debian/13, memory: lots}', ...Array.from({ length: 8 }, (_, index) => `# ${index}`)];
    for (const line of typed) await run(line);
    await keys('C-d');
    await shows(/Broken[\s\S]*vagrant.yaml:4/);
    expect(box.read('vagrant.yaml')).toContain(typed.join('\n'));
    await keys('q');
    expect(await expectRestored(0)).toContain('wrapper');
  });

  test.each([
    ['SIGTERM', 143],
    ['SIGHUP', 129],
    ['SIGINT', 130],
  ])('%s restores the terminal', async (name, exitCode) => {
    const { shows, signal, expectRestored } = await start();
    await shows(/not created/);
    signal(name);
    await expectRestored(exitCode);
  });

  test('SIGTERM ends the screen also while another program has the terminal', async () => {
    const { shows, keys, signal, expectRestored } = await start([], { env: { VISUAL: 'exec tail -f' } });
    await shows(/not created/);
    await keys('e');
    await shows(/^machines:/m);
    signal('SIGTERM');
    await expectRestored(143);
  });

  test.skipIf(!findProgram('qemu-img'))('a failed up leaves its hint, and its orphan can be destroyed', async () => {
    const files = { '../main/lab/Vagrantfile': '', '../main/lab/vagrant.yaml': LAB['vagrant.yaml'] };
    const { shows, keys, box } = await start(['-d', '../main'], { files });
    await shows(/lab +○ 0\/1/);
    await keys('Left', 'g', 'U');
    await shows(/up failed[\s\S]*hint: [\s\S]*\[1 log\][\s\S]*\d\d:\d\d:\d\d /);
    rmSync(join(box.root, 'main/lab'), { recursive: true });
    await shows(/lab .*\? orphan/);
    await keys('D', 'y');
    await shows(/Projects.*\n│ › project .*\n╰/);
    expect(readdirSync(join(box.env.EPHMAN_HOME, 'labs'))).toEqual([]);
  });

  test('a crash restores the terminal, and its message stays', async () => {
    const files = { '../crash.cjs': "process.on('SIGUSR2', () => { throw 'sudden error'; });" };
    const { shows, signal, expectRestored } = await start([], { files, nodeFlags: ['-r', '../crash.cjs'] });
    await shows(/not created/);
    signal('SIGUSR2');
    expect(await expectRestored(1)).toContain('sudden error');
  });

  test('init opens the wizard, which ends with the command that does the same', async () => {
    const { shows, keys, box, expectRestored } = await start(['init', '-d', '../main']);
    await shows(/What is the project called/);
    await keys('demo', 'Enter', 'Enter', 'Enter', 'Enter', 'Enter', 'Right', 'Enter');
    expect(await expectRestored(0)).toContain('ephman init -n demo -t basic-machines -d ../main');
    expect(box.read('../main/demo/vagrant.yaml')).toContain('machines:');
  });

  test('Ctrl-C in the wizard leaves nothing behind', async () => {
    const { shows, keys, box, expectRestored } = await start(['init']);
    await shows(/What is the project called/);
    await keys('demo', 'Enter', 'Enter', 'Enter', 'Enter', 'Enter');
    await shows(/Create and start/);
    await keys('C-c');
    await expectRestored(130);
    expect(readdirSync(join(box.root, 'home')).filter((name) => !name.startsWith('.'))).toEqual([]);
  });
});

test('without a terminal, ephman lists the projects and status --watch refuses', async () => {
  const { ok, ephman } = sandbox({ ...LAB, 'labs/demo/Vagrantfile': '' });
  expect((await ok(['-d', 'labs'])).stdout).toMatch(/^PROJECT.*\ndemo /);
  expect(await ephman(['status', '--watch'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('terminal'),
  });
});
