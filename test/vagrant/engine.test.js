import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chooseBox } from '../../src/engines/vagrant/boxes/choose.ts';
import { vagrantEngine as engine } from '../../src/engines/vagrant/engine.ts';
import { updateNotes } from '../../src/engines/vagrant/notes.ts';
import { query } from '../../src/engines/vagrant/query.ts';
import { silentOperation } from '../../src/system/events.ts';
import { labOf, plant, setVariable, standIns } from './support.js';

const uuid = (digit) => `${digit}`.repeat(8).concat('-0000-0000-0000-000000000000');
const states = async (lab) =>
  Object.fromEntries([...(await engine.inspect(lab))].map(([name, { state }]) => [name, state]));
const printing = (text) => `cat <<'END'\n${text}\nEND`;

async function madeLab(provider, machines) {
  const entries = Object.entries(machines).map(([name, keys]) => `${name}: {box: a/b, ${keys}}`);
  const lab = await labOf(`machines: {${entries}}`, { provider });
  for (const [index, name] of Object.keys(machines).entries())
    plant(join(lab.projectDir, '.vagrant'), name, provider, uuid(index));
  return lab;
}

const DOMAINS = `${uuid(0)} lab_up
${uuid(1)} lab_off
${uuid(2)} lab_saved

${uuid(2)}

Domain: 'lab_up'
  state.state=1
  cpu.time=2500000000

Domain: 'lab_off'
  state.state=5

Domain: 'lab_saved'
  state.state=5`;

test('libvirt is asked once for each hypervisor, and one that is down hides only its own machines', async () => {
  const lab = await madeLab('libvirt', {
    up: '',
    off: '',
    saved: '',
    gone: '',
    far: 'provider: {libvirt: {host: hv}}',
  });
  const virsh = `case "$*" in *//hv/*) echo 'error: no route' >&2; exit 1;; esac\n${printing(DOMAINS)}`;
  const calls = standIns(lab.box, { virsh, vagrant: '' });
  expect(Object.fromEntries(await engine.inspect(lab))).toMatchObject({
    ...{ up: { state: 'running', cpuSeconds: 2.5 }, off: { state: 'stopped' }, saved: { state: 'suspended' } },
    ...{ gone: { state: 'not_created' }, far: { state: 'unknown', reason: 'qemu://hv/system: virsh: no route' } },
  });
  expect(calls().map((call) => call.split(' ')[0])).toEqual(['virsh', 'virsh']);
  await expect(engine.destroy(lab, lab.plan.machines[4], silentOperation())).rejects.toThrow('state of far is unknown');
});

test('a password reaches virsh on its input, and its questions are not taken for the answer', async () => {
  const lab = await madeLab('libvirt', { up: 'provider: {libvirt: {username: ops, password: hidden}}' });
  const login = `printf 'Name: '; read -r name; read -r password; [ "$name $password" = 'ops hidden' ] || exit 1`;
  const calls = standIns(lab.box, { virsh: `${login}\neval "\${4%%;*}"\n${printing(DOMAINS)}` });
  expect(await states(lab)).toEqual({ up: 'running' });
  expect(calls().join()).not.toContain('hidden');
});

test('a query that gets no answer is given up', async () => {
  await expect(query('sleep', ['600'], { timeout: 20 })).rejects.toThrow('sleep got no answer in time');
});

test('a machine stays on the hypervisor that it was made on', async () => {
  const lab = await madeLab('libvirt', { up: 'provider: {libvirt: {host: new}}' });
  const calls = standIns(lab.box, { virsh: printing(DOMAINS) });
  updateNotes(lab, 'up', { uri: 'qemu://old/system' });
  await engine.inspect(lab);
  expect(calls()).toEqual([expect.stringContaining('--connect qemu://old/system')]);
});

const VIRTUAL_MACHINES = `Name:            lab_up
UUID:            ${uuid(0)}
Hardware UUID:   ${uuid(0)}
State:           running (since 2026-01-02T03:04:05.757000000)
NIC 1 Rule(0):   name = ssh, protocol = tcp, host ip = 127.0.0.1, host port = 2201, guest ip = , guest port = 22
NIC 1 Rule(1):   name = tcp80, protocol = tcp, host ip = 127.0.0.1, host port = 2202, guest ip = , guest port = 80
Name: 'share', Host path: '/share' (machine mapping), writable

Name:            lab_off
UUID:            ${uuid(1)}
State:           powered off (since 2026-01-02T03:04:05.000000000)`;

test("VirtualBox's states, ports and ssh come from VBoxManage, and the address is kept", async () => {
  const lab = await madeLab('virtualbox', { up: 'ip: 192.168.56.5', off: '', gone: '' });
  const key = join(lab.projectDir, '.vagrant/machines/up/virtualbox/private_key');
  writeFileSync(key, '');
  const calls = standIns(lab.box, { VBoxManage: printing(VIRTUAL_MACHINES), vagrant: '' });
  expect(Object.fromEntries(await engine.inspect(lab))).toMatchObject({
    up: { state: 'running', ports: [{ host: 2202, guest: 80 }], startedAt: Date.UTC(2026, 0, 2, 3, 4, 5) },
    ...{ off: { state: 'stopped' }, gone: { state: 'not_created' } },
  });
  const [up] = lab.plan.machines;
  await engine.access(lab, up);
  expect(await engine.access(lab, up)).toEqual({
    host: '127.0.0.1',
    port: 2201,
    user: 'vagrant',
    identityFiles: [key],
  });
  await engine.setLinks(lab, up, false);
  const list = 'VBoxManage list --long vms';
  expect(calls()).toEqual([list, list, `VBoxManage controlvm ${uuid(0)} setlinkstate2 off`]);
});

test("other providers go through Vagrant's machine-readable output", async () => {
  const lab = await madeLab('parallels', { a: '', b: '' });
  const config = 'Host a\\n  HostName 10.2.0.3\\n  User me\\n  Port 22\\n  IdentityFile "/dev/null"\\n';
  standIns(lab.box, { vagrant: printing(`1,a,state,running\nnoise\n1,b,state,suspended\n1,a,ssh-config,${config}`) });
  expect(await states(lab)).toEqual({ a: 'running', b: 'suspended' });
  const [a] = lab.plan.machines;
  expect(await engine.access(lab, a)).toEqual({ host: '10.2.0.3', port: 22, user: 'me', identityFiles: ['/dev/null'] });
  await expect(engine.setLinks(lab, a, false)).rejects.toThrow(
    'cannot cut or heal networks with the provider parallels',
  );
});

test('machines that stop together share one Vagrant, and only the one that failed fails', async () => {
  const lab = await madeLab('libvirt', { up: '', off: '', saved: '' });
  const output = '1,up,action,halt,end\n1,,error-exit,Vagrant::Errors::MachineActionLockedError,It is locked.';
  const calls = standIns(lab.box, {
    virsh: `case "$*" in *domstats*) ${printing(DOMAINS)}\nesac`,
    vagrant: `${printing(output)}\nexit 1`,
  });
  const outcomes = await Promise.allSettled(
    lab.plan.machines.map((machine) => engine.stop(lab, machine, silentOperation())),
  );
  expect(outcomes.map(({ reason }) => reason?.message)).toEqual([
    undefined,
    undefined,
    'vagrant halt failed: It is locked.',
  ]);
  expect(calls().filter((call) => call.startsWith('vagrant'))).toEqual(['vagrant --machine-readable halt up saved']);
  expect(lab.box.read('../state/vagrant.log')).toContain(output);
});

test("another provider's box comes from Vagrant's cache, at the version that ephman chose", async () => {
  const { plan, box } = await labOf('machines: {a: {box: a/b, box_version: "< 3"}}');
  for (const version of ['1.0', '2.0', '3.0'])
    box.write({ [`home/boxes/a-VAGRANTSLASH-b/${version}/virtualbox/metadata.json`]: '{}' });
  setVariable('VAGRANT_HOME', join(box.dir, 'home'));
  expect(await chooseBox(plan.machines[0], 'virtualbox', box.dir, silentOperation())).toEqual({
    name: 'a/b',
    version: '2.0',
  });
});

test.each([
  ['lacks an interface is made again', 1, ['destroy']],
  ['has them all is booted', 2, ['up']],
])('a machine from an interrupted `up` that %s', async (_case, count, commands) => {
  const lab = await madeLab('libvirt', { up: '', off: 'ip: 10.0.0.5' });
  const interfaces = printing(' -  network  net  virtio  52:54:00:00:00:01\n'.repeat(count));
  const virsh = `case "$*" in *domstats*) ${printing(DOMAINS)}\n;; *domiflist*) ${interfaces}\nesac`;
  const calls = standIns(lab.box, { virsh, vagrant: 'exit 1' });
  updateNotes(lab, 'off', { uri: 'qemu:///system', wires: ['10.0.0.0/24'] });
  await expect(engine.start(lab, lab.plan.machines[1], silentOperation())).rejects.toThrow(
    `vagrant ${commands} failed`,
  );
  expect(calls().flatMap((call) => /^vagrant \S+ (\w+)/.exec(call)?.[1] ?? [])).toEqual(commands);
});

test('a snapshot that fails leaves no part, and no machine paused', async () => {
  const lab = await madeLab('libvirt', { up: '', off: '' });
  const virsh = `case "$*" in
  *snapshot-create-as*${uuid(1)}) echo 'error: disk full' >&2; exit 1;;
  *snapshot-create-as*) echo s1 >"$0.saved";;
  *snapshot-list\\ ${uuid(0)}*) cat "$0.saved" || true;;
  *domstats*) ${printing(DOMAINS)}
esac`;
  const calls = standIns(lab.box, { virsh });
  await expect(engine.snapshots.save(lab, lab.plan.machines, 's1', silentOperation())).rejects.toThrow('disk full');
  expect(
    calls()
      .slice(-2)
      .map((call) => call.replace(/.*system /, '')),
  ).toEqual([`snapshot-delete --snapshotname s1 --domain ${uuid(0)}`, `resume --domain ${uuid(0)}`]);
});
