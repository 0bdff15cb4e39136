import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../src/tui/config.ts';
import { statusAt } from '../../src/tui/labs.ts';
import { sandbox } from '../support/sandbox.js';

const byName = ({ texts }) => [...texts].map(([file, text]) => [basename(file), text]);

test('the configuration is shown as it is written, without secrets or the files that hold parameters', async () => {
  const main = (login, secret) => `# mine
params: {pw: {secret: true, default: ${secret}}, other: 1}
defaults: {box: debian/13, proxy: "http://me:${login}@proxy:3128"}
includes: [machines.yaml]
`;
  const machines = 'machines:\n  db:\n    memory: 2G   # ample\n';
  const files = {
    'vagrant.yaml': Buffer.from(`\ufeff${main('hunter2', 'opensesame')}`, 'utf16le'),
    'machines.yaml': machines,
    '.vagrantuser': 'other: 2',
  };
  const { dir } = sandbox(files);
  expect(byName(await readConfig({ name: 'lab', dir }, {}))).toEqual([
    ['vagrant.yaml', main('********', '********')],
    ['machines.yaml', machines],
  ]);
});

test('looking at a Vagrantfile does not run it', async () => {
  const text = 'File.write(File.join(__dir__, "ran"), "")\n';
  const { dir } = sandbox({ Vagrantfile: text });
  const location = { name: 'lab', dir, file: join(dir, 'Vagrantfile') };
  expect(byName(await readConfig(location, {}))).toEqual([['Vagrantfile', text]]);
  expect(await statusAt(location, false)).toEqual({
    project: 'lab',
    path: dir,
    isOrphan: false,
    machines: [],
    snapshots: [],
  });
  expect(existsSync(join(dir, 'ran'))).toBe(false);
});
