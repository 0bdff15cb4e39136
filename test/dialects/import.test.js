import { chmodSync, existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { importLab, omvFile, open, radpFiles, refusal, sandboxOf, unlocated } from './support.js';

const paths = ({ files }) => files.map(({ path }) => path).sort();
const written = ({ files }) => parse(files[0].content, { logLevel: 'silent' });

async function expectSamePlan(dir, overrides) {
  const draft = await importLab(dir, overrides);
  expect(unlocated((await open(draft.dir)).plan)).toEqual(unlocated((await open(dir, overrides)).plan));
  return draft;
}

test('what machines share is written once, and scripts come along with their modes', async () => {
  const step = (name, keys) => ({ name, enabled: true, inline: `echo {{ ${name} }}`, ...keys });
  const trigger = { enabled: true, run: { inline: 'true' } };
  const guests = [
    { id: 2, provisions: [step('own', { inline: undefined, type: 'file', source: 'key', destination: 'k' })] },
    { id: 1 },
  ];
  const clusters = [
    { name: 'app', common: { provider: { mem: 512 }, provisions: [step('app')] }, guests },
    { name: 'db', guests: [{ id: 'a' }] },
  ];
  const common = { provisions: [step('all'), step('last', { phase: 'post' })], triggers: [trigger, trigger] };
  const { dir } = sandboxOf({ ...radpFiles({ common, clusters }), key: 'private', 'unused.sh': '' });
  chmodSync(join(dir, 'key'), 0o600);
  const draft = await expectSamePlan(dir);
  expect(written(draft)).toMatchObject({
    env: 'dev',
    defaults: { box: 'debian/13', cpus: 2, provisions: [{ name: 'all' }], triggers: [{}, {}] },
    clusters: {
      app: {
        defaults: { memory: 512, provisions: [{ name: 'app' }] },
        machines: { 1: { provisions: [{ name: 'last' }] } },
      },
    },
  });
  expect(paths(draft)).toEqual(['.gitignore', 'key', 'vagrant.yaml']);
  expect(statSync(join(draft.dir, 'key')).mode & 0o777).toBe(0o600);
});

test('a script above the configuration moves into the project, and a folder there stays', async () => {
  const common = {
    provisions: [{ enabled: true, path: 'scripts/x.sh' }],
    'synced-folders': [{ host: '../code', guest: '/code' }],
  };
  const lab = Object.entries(radpFiles({ common })).map(([name, data]) => [`config/${name}`, data]);
  const { dir } = sandboxOf({ ...Object.fromEntries(lab), 'scripts/x.sh': 'echo x', 'code/main.c': '' });
  const draft = await importLab(dir);
  const { plan } = await open(draft.dir, { isLooking: false });
  expect(plan.machines[0]).toMatchObject({ steps: [{ path: 'scripts/x.sh' }], folders: [{ host: join(dir, 'code') }] });
  expect(readFileSync(join(draft.dir, 'scripts/x.sh'), 'utf8')).toBe('echo x');
  expect(draft.notes).toEqual([expect.stringContaining('code is used where it is')]);
});

test("a synced directory comes without the old tool's files, its clones or its password", async () => {
  const extern = [{ system: 'shell', repository: 'https://git.test/r', directory: 'r' }];
  const keys = {
    image: 'rhel-9',
    username: 'someone',
    password: 'hunter22',
    comment: 'Two\nlines',
    count: 2,
    disks: 2,
    extern,
  };
  const others = {
    Vagrantfile: '',
    '.vagrant/id': '',
    '.git/HEAD': '',
    'shell/r/x.sh': '',
    'data/a.txt': '',
    '.vagrantuser': 'a: 1',
  };
  const draft = await expectSamePlan(sandboxOf({ ...omvFile(keys), ...others }).dir);
  expect(paths(draft)).toEqual(['.gitignore', '.vagrantuser', 'data/a.txt', 'vagrant.yaml']);
  expect(draft.files[0].content).toContain('# Two\n# lines\n# Imported from omv.yaml');
  expect(draft.files[0].content).not.toMatch(/someone|hunter22/);
  expect(draft.notes.join()).toContain('rhel_password was not copied: `up` asks for it, or reads RHSM_PASSWORD');
  expect(existsSync(join(draft.dir, '.ephman/manifest.json'))).toBe(true);
});

test.each([
  [{ dialectFlags: ['--omv-count=3'] }],
  [{ set: ['machines.omv1.memory=640'] }],
  [{ set: ['defaults.memory=640', 'defaults.cpus=3'] }],
])('%j is written in', async (overrides) => {
  await expectSamePlan(sandboxOf(omvFile({ count: 2, cpus: 2 })).dir, overrides);
});

test('a native or invalid lab is refused', async () => {
  await expect(importLab(sandboxOf({ 'vagrant.yaml': 'machines: {a: {box: x}}' }).dir)).rejects.toThrow(
    'is not a Vagrantfile, nor a radp',
  );
  expect(await refusal(importLab(sandboxOf(omvFile({ memory: 'lots' })).dir))).toMatch(/omv.yaml:3:/);
});

test("a role with the name of one of ephman's is pointed out", async () => {
  const roles = { 'ansible/roles/postgresql/tasks/main.yml': '[]', 'ansible/roles/mine/tasks/main.yml': '[]' };
  const { notes } = await importLab(sandboxOf({ ...omvFile({}), ...roles }).dir);
  expect(notes).toEqual([expect.stringContaining('ephman ships ansible/roles/postgresql too')]);
});
