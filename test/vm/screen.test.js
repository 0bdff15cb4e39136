import { expect, onTestFinished, test } from 'vitest';
import { shellJoin } from '../../src/system/programs.ts';
import { createLab } from '../support/lab.js';
import { launcher } from '../support/sandbox.js';
import { openTerminal } from '../support/tmux.js';

const BOOT_SECONDS = 600;

test('from the wizard to a shell in a real machine, back to the screen, and destroy', async () => {
  const lab = createLab();
  const terminal = await openTerminal(lab);
  onTestFinished(async () => {
    await terminal.close();
    await lab.dispose();
  });
  const { run, keys, shows, query } = terminal;
  const states = async () => (await lab.json(['status', '-n', 'demo'])).machines.map(({ state }) => state);

  await run(`${shellJoin([process.execPath, launcher, 'init', '-p', 'box=local/debian-box'])}; echo "exit $?"`);
  await shows(/What is the project called/);
  await keys('demo', 'Enter', 'Enter', 'C-u', '512', 'Enter');
  await shows(/› local\/debian-box +✓ cached/);
  await keys('Enter', 'Enter');
  await shows(/srv1 +192\.168\.56\.\d+ +512 MB[\s\S]*Create and start/);
  await keys('Enter');
  await shows(/srv1 .*[█░]{12} \w/);
  expect(await shows(/srv1 +● running(?![\s\S]*c cancel)|up failed/, BOOT_SECONDS)).not.toContain('up failed');
  await shows(/srv1 +● running +192\S+ +512 MB +\d+% +\S*\dm/);

  await keys('2');
  await shows(/\[2 console\](?![\s\S]*no output yet)/);
  await keys('s');
  await shows(/Connecting to srv1[\s\S]*\$ *$/m);
  await run('echo "$(hostname) says $((6 * 7))"');
  await shows(/srv1 says 42/);
  await run('exit');
  await shows(/› srv1 +● running[\s\S]*\[2 console\]/);

  await keys('d');
  await shows(/Destroy 1 machine of demo\?[\s\S]*│ srv1 /);
  expect(await states()).toEqual(['running']);
  await keys('y');
  await shows(/srv1 +◌ not created(?![\s\S]*c cancel)/);
  expect(await states()).toEqual(['not_created']);

  await keys('q');
  expect(await shows(/exit 0/)).toContain('ephman init -n demo -t basic-machines -p box=local/debian-box');
  expect(await query('#{alternate_on} #{cursor_flag}')).toBe('0 1');
});
