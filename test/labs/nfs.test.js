import { afterAll, beforeAll, expect, test } from 'vitest';
import { changesIn, createTemplateLab, expectTestsToNotice } from '../support/template-lab.js';

let lab;
beforeAll(async () => {
  lab = await createTemplateLab('nfs', { box: 'local/debian', clients: 1 });
  await lab.ok(['up']);
});
afterAll(() => lab?.dispose());

test('a file written on a client is on the server', async () => {
  await lab.run('client1', 'sh', '-c', 'echo hello >/mnt/nfs/note');
  expect(await lab.run('server', 'cat', '/srv/nfs/note')).toBe('hello');
});

test('a second provision changes nothing', async () => {
  expect(changesIn(await lab.ok(['provision']))).toEqual({ server: 0, client1: 0 });
});

test('the export and the mount move to paths with spaces and quotes', async () => {
  const [path, mount] = ['/srv/it\'s "new" $1', '/mnt/my files'];
  const quoted = (text) => JSON.stringify(text);
  const text = lab.read('vagrant.yaml');
  lab.write({ 'vagrant.yaml': text.replace('/srv/nfs', () => quoted(path)).replace('/mnt/nfs', quoted(mount)) });
  await lab.ok(['provision']);
  await lab.run('client1', 'touch', `${mount}/moved`);
  expect(await lab.run('server', 'ls', path)).toBe('moved');
  expect(await lab.run('client1', 'findmnt', '--types', 'nfs4', '--noheadings', '--output', 'TARGET')).toBe(mount);
});

test("the template's tests notice a server that has stopped", () =>
  expectTestsToNotice(lab, 'server', 'sudo systemctl stop nfs-server'));
