import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ensureTestImages } from '../support/images.js';
import { createLab } from '../support/lab.js';

const MARK = 'Zq7secret';
const SECRET = `${MARK} it's "$(id)" #{x}`;

const configuration = `
params:
  workers: 0
  password: {secret: true}
network: 192.168.56.0/24
defaults:
  box: local/debian-box
  memory: 512
  provisions:
    - {name: global-post, phase: post, inline: echo global-post >> /order}
    - {name: global-pre, inline: echo global-pre >> /order}
  triggers:
    - {when: before, actions: destroy, run: 'echo "$EPHMAN_MACHINE" >> destroyed', run_remote: echo farewell}
clusters:
  shop:
    defaults:
      provisions:
        - {name: cluster-post, phase: post, inline: echo cluster-post >> /order}
        - {name: cluster-pre, inline: echo cluster-pre >> /order}
    machines:
      web:
        instances: "{{ params.workers }}"
        disks: [64M]
        provisions:
          - {source: note.txt, destination: "~/my notes/", mode: 0600}
          - {name: own, path: own.sh, env: {PASSWORD: "{{ params.password }}"}}
`;

const own = `set -e
echo own >> /order
printf %s "$PASSWORD" > /secret
echo "the password is $PASSWORD"
cat /proc/[0-9]*/cmdline > /processes 2>/dev/null || true
`;

let lab;
let firstUp;

beforeAll(async () => {
  await ensureTestImages(['local/debian-box']);
  lab = createLab({ 'vagrant.yaml': configuration, 'own.sh': own, 'note.txt': 'hello' });
  firstUp = await lab.ok(['up', '--debug', '-p', 'workers=1', '-p', `password=${SECRET}`]);
});
afterAll(() => lab?.dispose());

test('a parameterised group comes up with its extra disk and its file', async () => {
  expect(await lab.ssh('shop-web1', 'lsblk --bytes --noheadings --output SIZE /dev/vdb')).toBe(String(64 * 2 ** 20));
  expect(await lab.ssh('shop-web1', 'cd "my notes"; stat -c "%U %a" note.txt; cat note.txt')).toBe(
    'vagrant 600\nhello',
  );
});

test('a secret arrives in the guest, and is in no output, argument list, project, state or log file', async () => {
  expect(await lab.ssh('shop-web1', 'cat /secret')).toBe(SECRET);
  expect(await lab.ssh('shop-web1', 'cat /processes')).not.toContain(MARK);
  expect(firstUp.all).toContain('shop-web1: the password is ********');
  expect(firstUp.all).not.toContain(MARK);
  const entries = readdirSync(lab.root, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && !/\.(qcow2|img)$/.test(entry.name));
  const holding = (text) => files.filter((file) => readFileSync(join(file.parentPath, file.name)).includes(text));
  expect(holding('the password is ********')).not.toEqual([]);
  expect(holding(MARK)).toEqual([]);
});

test('the group grows by one; each machine has run its steps once, in order, and reaches the other', async () => {
  await lab.ok(['up', '-p', 'workers=2'], { env: { EPHMAN_PARAM_PASSWORD: SECRET } });
  for (const [machine, other] of [
    ['shop-web1', 'shop-web2'],
    ['shop-web2', 'shop-web1'],
  ]) {
    expect(await lab.ssh(machine, 'cat /order')).toBe('global-pre\ncluster-pre\nown\ncluster-post\nglobal-post');
    expect(await lab.ssh(machine, `ping -c1 -w15 ${other}`)).toMatch(/bytes from .*192\.168\.56\./);
  }
});

test('destroy needs no parameter, and runs its triggers', async () => {
  const { all } = await lab.ok(['destroy', '-f']);
  expect(all).toContain('shop-web2: farewell');
  expect(lab.read('destroyed').split('\n').sort()).toEqual(['', 'shop-web1', 'shop-web2']);
  const { machines } = await lab.json(['status']);
  expect(machines.filter(({ state }) => state !== 'not_created')).toEqual([]);
});
