// Writes docs/screen.svg: brings up a real lab on the live screen in tmux, and draws what the terminal then holds.
// Usage: node scripts/capture-screen.js [IMAGE]   (one that `ephman image list` shows as cached; default local/debian)
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createSandbox, launcher, repository } from '../test/support/sandbox.js';
import { openTerminal } from '../test/support/tmux.js';
import { terminalToSvg } from './terminal-svg.js';

const SIZE = { columns: 120, rows: 30 };
const [image = 'local/debian'] = process.argv.slice(2);
const { EPHMAN_HOME, XDG_DATA_HOME = join(homedir(), '.local/share') } = process.env;

const box = createSandbox();
mkdirSync(box.env.EPHMAN_HOME);
symlinkSync(join(EPHMAN_HOME ?? join(XDG_DATA_HOME, 'ephman'), 'images'), join(box.env.EPHMAN_HOME, 'images'));
const terminal = await openTerminal({ ...box, env: { ...box.env, NO_COLOR: '' } }, SIZE);
try {
  const templates = { demo: 'simple-machines', failover: 'pg-repli-paf', replication: 'pg-repli', storage: 'nfs' };
  for (const [name, template] of Object.entries(templates)) {
    await box.ok(['init', '-n', name, '-t', template, '-p', `box=${image}`]);
  }
  await terminal.run(`"${process.execPath}" "${launcher}" -n demo`);
  await terminal.shows(/not created/);
  await terminal.keys('U');
  const shown = await terminal.shows(/up took|up failed/, 900);
  if (shown.includes('up failed')) throw new Error(`The lab did not come up:\n${shown}`);
  await terminal.shows(/srv2 +● running.* \d%/);
  writeFileSync(join(repository, 'docs/screen.svg'), terminalToSvg(await terminal.text('-e', '-N'), SIZE));
} finally {
  await terminal.close();
  await box.ephman(['destroy', '-f', '-n', 'demo']);
  box.remove();
}
