import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Header, list, Pax } from 'tar';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { world } from './no-guest.js';
import { BLANK, blankLab, hasQemu } from './support.js';

vi.mock('../../src/system/run.ts', async (real) => (await import('./no-guest.js')).withoutSsh(await real()));
vi.mock('../../src/guest/await-ssh.ts', async (real) => (await import('./no-guest.js')).withoutWaiting(await real()));

const SECRET = 'correct-horse-battery';
const LONG = `notes/${'é'.repeat(90)}.txt`;
const CONFIGURATION = `${BLANK}\nparams: {token: {secret: true}}\nmachines: {a: {ip: 192.168.56.11}}\n`;

describe.skipIf(!hasQemu)('export and import', () => {
  let lab;
  let file;
  let notices;
  const members = new Map();

  /** The export, after `change` has had its members and its JSON. Checksums are made to fit, unless it sets them. */
  function forge(change) {
    const files = new Map(members);
    const [manifest, machines] = ['ephman-lab.json', 'machines/qemu.json'].map((name) => JSON.parse(files.get(name)));
    const [headers, listed] = [{}, {}];
    files.delete('ephman-lab.json');
    change({ files, manifest, machine: machines[0], headers, listed });
    files.set('machines/qemu.json', JSON.stringify(machines));
    const entries = [...files].sort(([a], [b]) => a.startsWith('machines/') - b.startsWith('machines/'));
    manifest.members = entries.map(([path, content]) => {
      const sha256 = createHash('sha256').update(content).digest('hex');
      return { path, size: Buffer.byteLength(content), sha256, ...listed[path] };
    });
    const blocks = [['ephman-lab.json', JSON.stringify(manifest)], ...entries].flatMap(([path, content]) => {
      const size = Buffer.byteLength(content);
      const header = new Header({ path, size, type: 'File', ...headers[path] });
      const extension = header.encode() ? [new Pax({ path }).encode()] : [];
      return [...extension, header.block, Buffer.from(content), Buffer.alloc(-size & 511)];
    });
    return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]), { level: 0 });
  }

  async function importOf(content, ...args) {
    writeFileSync(join(lab.root, 'other.ephman'), content);
    const before = lab.traces();
    const result = await lab.ephman(['import', join(lab.root, 'other.ephman'), '-n', 'other', ...args]);
    if (result.exitCode !== 0) expect(lab.traces()).toEqual(before);
    return result;
  }

  function diskWith(...options) {
    execFileSync('qemu-img', ['create', '-q', '-f', 'qcow2', ...options, 'forged.qcow2', '8M'], { cwd: lab.root });
    return readFileSync(join(lab.root, 'forged.qcow2'));
  }

  beforeAll(async () => {
    lab = await blankLab({
      'vagrant.yaml': CONFIGURATION,
      '.vagrantuser': `token: ${SECRET}`,
      'notes/token.txt': `it is ${SECRET}`,
      'notes/id': '-----BEGIN OPENSSH PRIVATE KEY-----\nb3Blbn',
      '.git/config': '',
      'earlier.ephman': '',
      [LONG]: 'kept',
    });
    symlinkSync('../blank.qcow2', join(lab.dir, 'link'));
    file = join(lab.root, 'lab.ephman');
    notices = (await lab.ok(['export', file])).stderr;
    await list({ file, onReadEntry: async (entry) => members.set(entry.path, await entry.concat()) });
  });
  afterAll(() => lab?.dispose());

  test('an export holds no key, secret, link or path of this host, and says what it left out', () => {
    expect([...members.keys()].filter((name) => name.startsWith('project/'))).toEqual([
      `project/${LONG}`,
      'project/vagrant.yaml',
    ]);
    expect(notices).toContain('.vagrantuser, link, notes/id, notes/token.txt');
    const content = gunzipSync(readFileSync(file));
    expect([SECRET, 'PRIVATE KEY', lab.root].filter((text) => content.includes(text))).toEqual([]);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(lab.traces()).toMatchObject({ projects: [], labs: { length: 1 } });
  });

  test('a secret in the configuration, an existing file and a full disk each stop an export, and leave nothing', async () => {
    const before = { ...lab.traces(), content: readFileSync(file, 'base64') };
    expect((await lab.ephman(['export', file])).stderr).toContain('Pass --force');
    lab.write({ 'vagrant.yaml': CONFIGURATION.replace('{ip', '{proxy: {http: "http://me:hush@proxy.test"}, ip') });
    expect((await lab.ephman(['export', '-f', file])).stderr).toContain(
      'vagrant.yaml:3:1: error: this line holds a secret',
    );
    lab.write({ 'vagrant.yaml': CONFIGURATION });
    world.failing = /^qemu-img rebase/;
    expect((await lab.ephman(['export', '-f', file])).stderr).toContain('Free some disk space');
    expect({ ...lab.traces(), content: readFileSync(file, 'base64') }).toEqual(before);
  });

  test('it opens as a running project, with a key of its own', async () => {
    world.scripts.length = 0;
    expect((await lab.ok(['import', file, '-n', 'copy'])).stderr).not.toContain('warning');
    expect(await lab.states('-n', 'copy')).toEqual(['running']);
    expect(lab.read(join(lab.mainDir, 'copy', LONG))).toBe('kept');
    expect(world.scripts.join()).toMatch(/^replace_key 'ssh-rsa \S+ vagrant insecure public key' 'ecdsa/m);
    await lab.ok(['reload', '-f', '-n', 'copy', '-p', 'token=another-one']);
    await lab.ok(['clone', 'again', '-n', 'copy']);
    for (const name of ['copy', 'again']) await lab.ok(['destroy', '-f', '-n', name]);
  });

  const rootOf = (machine, index) => `machines/${machine.disks['root.qcow2'][index]}`;
  const hardware =
    (keys) =>
    ({ machine }) =>
      Object.assign(machine.memory.hardware, keys);
  const ODD = 'in a way that no export does';
  test.each([
    ['a path that climbs', ({ files }) => files.set('project/../../x', ''), 'leads out of the archive'],
    ['an absolute path', ({ files }) => files.set('/x', ''), 'leads out of the archive'],
    [
      'another path than listed',
      ({ headers }) => (headers['project/vagrant.yaml'] = { path: '../x' }),
      'not as listed',
    ],
    ['a symbolic link', ({ headers }) => (headers['project/vagrant.yaml'] = { type: 'SymbolicLink' }), 'is a link'],
    ['a hard link', ({ headers }) => (headers['project/vagrant.yaml'] = { type: 'Link' }), 'is a link'],
    ["git's settings", ({ files }) => files.set('project/.GIT/config', ''), 'which no export does'],
    ["another lab's id", ({ files }) => files.set('project/.ephman/lab.json', ''), 'which no export does'],
    ['a file as a folder', ({ files }) => files.set('project/notes', ''), 'which no export does'],
    [
      'a wrong checksum',
      ({ listed }) => (listed['machines/qemu.json'] = { sha256: '0' }),
      'does not match its checksum',
    ],
    ['a size past the limit', ({ listed }) => (listed['machines/qemu.json'] = { size: 2 ** 40 }), 'more than 100 GB'],
    ['a later format', ({ manifest }) => (manifest.format = 2), 'written by a newer ephman'],
    ['an engine that cannot', ({ manifest }) => (manifest.lab.engine = 'vagrant'), 'the vagrant engine cannot import'],
    ['a machine that is a path', ({ manifest }) => (manifest.lab.machines[0].name = '../a'), 'has no machine "../a"'],
    [
      'a backing file',
      ({ files, machine }) => files.set(rootOf(machine, 1), diskWith('-F', 'qcow2', '-b', 'blank.qcow2')),
      'names a backing file',
    ],
    [
      'a data file',
      ({ files, machine }) => files.set(rootOf(machine, 0), diskWith('-o', 'data_file=data')),
      'external data',
    ],
    ['a disk that is a path', ({ machine }) => (machine.disks['root.qcow2'][0] = '../../blank.qcow2'), ODD],
    ['a disk on itself', ({ machine }) => machine.disks['root.qcow2'].push(machine.disks['root.qcow2'][0]), 'twice'],
    ['a user with ssh settings', ({ machine }) => (machine.image.user = 'a\nProxyCommand true'), ODD],
    ['QEMU arguments', hardware({ extraArgs: ['-S'] }), ODD],
    ['a board with options', hardware({ machineType: 'pc-q35-7.2,firmware=blank.qcow2' }), ODD],
    ['a firmware', hardware({ firmware: 'blank.qcow2' }), ODD],
    ['a live folder', hardware({ shares: [{ tag: 'a', host: '.', guest: '/a' }] }), ODD],
    ['a bridge', ({ machine }) => (machine.memory.hardware.nics[0].bridge = 'none'), ODD],
    ['memory of another size', hardware({ memory: 64 }), 'do not fit its hardware'],
  ])('%s is refused, and leaves nothing', async (_name, change, message) => {
    expect((await importOf(forge(change), '--trust')).stderr).toContain(message);
  });

  test.each([
    ['cut short', (whole) => whole.subarray(0, whole.length - 30), 'damaged or cut short'],
    ['followed by more', (whole) => Buffer.concat([whole, gzipSync('more')]), 'more than it lists'],
    ['empty', () => '', 'damaged or cut short'],
    ['another gzip file', () => gzipSync('a'.repeat(600)), 'is not an exported lab'],
  ])('a file that is %s is refused', async (_name, damage, message) => {
    expect((await importOf(damage(readFileSync(file)))).stderr).toContain(message);
  });

  test('what a lab would do on the host is shown, in every environment, and needs consent', async () => {
    const more = `
defaults: {triggers: [{when: before, actions: up, run: "touch ${lab.root}/ran"}]}
tests: [make check]`;
    const machine = `{ip: 192.168.56.11, sync_folders: [{host: ../.., guest: /h}], provider: {qemu: {args: [-S]}},
  provisions: [{type: file, source: "~", destination: /k}]}`;
    const content = forge(({ files }) => {
      files.set('project/vagrant.yaml', CONFIGURATION.replace('{ip: 192.168.56.11}', machine));
      files.set('project/vagrant-qa.yaml', more);
    });
    const { exitCode, stderr } = await importOf(content);
    expect(exitCode).toBe(2);
    expect(stderr.match(/(?<= {2}- ).*/g)).toEqual([
      'sends ~ to a guest',
      'lets a guest read and write the folder ../.., as /h',
      'sets provider.qemu to {"args":["-S"]}',
      `with -e qa: runs before up: touch ${lab.root}/ran`,
      'with -e qa: runs as a test: make check',
    ]);
  });

  test('a Vagrantfile is not read before the user agrees', async () => {
    const content = forge(({ files }) => {
      files.delete('project/vagrant.yaml');
      files.set('project/Vagrantfile', `File.write("${lab.root}/ran", "")`);
    });
    expect((await importOf(content)).stderr).toContain('Vagrantfile is a Ruby program');
  });

  test.each([
    ['another processor', ({ machine }) => (machine.memory.processor = 'Z80')],
    ['another QEMU', hardware({ machineType: 'pc-q35-99.0' })],
    ['damaged devices', ({ files, machine }) => files.set(`machines/${machine.memory.devices}`, 'QEVM')],
  ])('with %s the machines boot from their disks, and ephman says so', async (name, change) => {
    const path = join(lab.root, 'other.ephman');
    writeFileSync(path, forge(change));
    expect((await lab.ok(['import', path, '-n', name])).stderr).toContain('so it boots from its disks');
    expect(await lab.states('-n', name)).toEqual(['running']);
    await lab.ok(['destroy', '-f', '-n', name]);
  });
});
