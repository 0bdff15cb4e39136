import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chooseBox } from '../../src/engines/vagrant/boxes/choose.ts';
import { vagrantEngine as engine } from '../../src/engines/vagrant/engine.ts';
import { updateNotes } from '../../src/engines/vagrant/notes.ts';
import { query } from '../../src/engines/vagrant/query.ts';
import { silentOperation } from '../../src/system/events.ts';
import { run } from '../../src/system/run.ts';
import { labOf, plant, setVariable, standIns } from './support.js';

const uuid = (digit) => `${digit}`.repeat(8).concat('-0000-0000-0000-000000000000');
const states = async (lab) =>
  Object.fromEntries([...(await engine.lifeCycle.inspect(lab))].map(([name, { state }]) => [name, state]));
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
  expect(Object.fromEntries(await engine.lifeCycle.inspect(lab))).toMatchObject({
    ...{ up: { state: 'running', cpuSeconds: 2.5 }, off: { state: 'stopped' }, saved: { state: 'suspended' } },
    ...{ gone: { state: 'not_created' }, far: { state: 'unknown', reason: 'qemu://hv/system: virsh: no route' } },
  });
  expect(calls().map((call) => call.split(' ')[0])).toEqual(['virsh', 'virsh']);
  await expect(engine.lifeCycle.destroy(lab, lab.plan.machines[4], silentOperation())).rejects.toThrow(
    'state of far is unknown',
  );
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
  await engine.lifeCycle.inspect(lab);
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
  expect(Object.fromEntries(await engine.lifeCycle.inspect(lab))).toMatchObject({
    up: { state: 'running', ports: [{ host: 2202, guest: 80 }], startedAt: Date.UTC(2026, 0, 2, 3, 4, 5) },
    ...{ off: { state: 'stopped' }, gone: { state: 'not_created' } },
  });
  const [up] = lab.plan.machines;
  await engine.access.ssh(lab, up);
  expect(await engine.access.ssh(lab, up)).toEqual({
    host: '127.0.0.1',
    port: 2201,
    user: 'vagrant',
    identityFiles: [key],
  });
  await engine.faults.apply({ ...lab, faults: { [up.name]: { isCut: true } } }, [up]);
  const list = 'VBoxManage list --long vms';
  expect(calls()).toEqual([list, list, `VBoxManage controlvm ${uuid(0)} setlinkstate2 off`]);
});

/** A VBoxManage whose one machine is in a state until it is told `cure`. */
async function virtualBoxIn(state, cure) {
  const lab = await madeLab('virtualbox', { a: '' });
  const VBoxManage = `case "$*" in
  list*) printf 'UUID:  ${uuid(0)}\\nState:  %s (since 2026-01-02T03:04:05.0)\\n' "$(cat "$0.state" 2>/dev/null || echo ${state})";;
  *${cure}) echo powered off >"$0.state";;
  *) exit 1;;
esac`;
  const calls = standIns(lab.box, { VBoxManage, vagrant: '' });
  const actions = () => calls().flatMap((call) => /poweroff|emergencystop|destroy|halt/.exec(call) ?? []);
  return { lab, actions, act: (verb) => engine.lifeCycle[verb](lab, lab.plan.machines[0], silentOperation()) };
}

test.each([
  ['guru meditation', 'stop', 'stopped', ['poweroff']],
  ['guru meditation', 'destroy', 'stopped', ['poweroff', 'destroy']],
  ['stopping', 'kill', 'running', ['poweroff', 'emergencystop']],
  ['saving', 'destroy', 'running', ['poweroff', 'emergencystop', 'destroy']],
])('a VirtualBox machine that stays in "%s" is powered off by %s', async (state, verb, shown, expected) => {
  const { lab, actions, act } = await virtualBoxIn(
    state,
    expected.includes('emergencystop') ? 'emergencystop' : 'poweroff',
  );
  expect(await states(lab)).toEqual({ a: shown });
  setVariable('EPHMAN_HYPERVISOR_TIMEOUT', '1');
  await act(verb);
  expect(actions()).toEqual(expected);
});

test('one whose disks VirtualBox is merging is left alone', async () => {
  const { actions, act } = await virtualBoxIn('deleting snapshot', 'poweroff');
  await expect(act('destroy')).rejects.toMatchObject({ detail: 'VirtualBox says "deleting snapshot"' });
  expect(actions()).toEqual([]);
});

test.each([
  ['cat; printf "%s" "$1"', 'in\u00e9 a b;$c'],
  ['echo no >&2; exit 3', 'rejected'],
])('query and run agree on `%s`', async (script, expected) => {
  const [args, options] = [['-c', script, 'sh', ' a b;$c'], { input: 'in\u00e9' }];
  const answers = [query('sh', args, options), run('sh', args, options).then(({ stdout }) => stdout)];
  expect(await Promise.all(answers.map((answer) => answer.catch(() => 'rejected')))).toEqual([expected, expected]);
  const missing = await Promise.allSettled([query('no-such-program', []), run('no-such-program', [])]);
  expect(missing[0].reason).toEqual(missing[1].reason);
});

test("other providers go through Vagrant's machine-readable output", async () => {
  const lab = await madeLab('parallels', { a: '', b: '' });
  const config = 'Host a\\n  HostName 10.2.0.3\\n  User me\\n  Port 22\\n  IdentityFile "/dev/null"\\n';
  standIns(lab.box, { vagrant: printing(`1,a,state,running\nnoise\n1,b,state,suspended\n1,a,ssh-config,${config}`) });
  expect(await states(lab)).toEqual({ a: 'running', b: 'suspended' });
  const [a] = lab.plan.machines;
  expect(await engine.access.ssh(lab, a)).toEqual({
    host: '10.2.0.3',
    port: 22,
    user: 'me',
    identityFiles: ['/dev/null'],
  });
  await engine.faults.apply(lab, [a]);
  await expect(engine.faults.apply({ ...lab, faults: { a: { isCut: true } } }, [a])).rejects.toThrow(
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
    lab.plan.machines.map((machine) => engine.lifeCycle.stop(lab, machine, silentOperation())),
  );
  expect(outcomes.map(({ reason }) => reason?.message)).toEqual([
    undefined,
    undefined,
    'vagrant halt failed: It is locked.',
  ]);
  expect(calls().filter((call) => call.startsWith('vagrant'))).toEqual(['vagrant --machine-readable halt up saved']);
  expect(lab.box.read('../state/vagrant.log')).toContain(output);
});

test.each([
  ['Vagrant', undefined, /^$/],
  ['ephman', { name: 'a/b' }, /assets\/Vagrantfile$/],
])('a machine that %s made from a Ruby Vagrantfile is run as it was made', async (_maker, box, vagrantfile) => {
  const made = await madeLab('libvirt', { up: '' });
  const machine = { ...made.plan.machines[0], sources: { '': { file: 'Vagrantfile', line: 2 } } };
  const lab = { ...made, plan: { ...made.plan, machines: [machine] } };
  updateNotes(lab, 'up', { box });
  standIns(lab.box, { virsh: printing(DOMAINS), vagrant: 'printf %s "$VAGRANT_VAGRANTFILE" >used' });
  await engine.lifeCycle.stop(lab, machine, silentOperation());
  expect(lab.box.read('used')).toMatch(vagrantfile);
});

test("another provider's box comes from Vagrant's cache, at the version that ephman chose", async () => {
  const { plan, box } = await labOf('machines: {a: {box: a/b, box_version: "< 3"}}');
  for (const version of ['1.0', '2.0', '3.0'])
    box.write({ [`home/boxes/a-VAGRANTSLASH-b/${version}/virtualbox/metadata.json`]: '{}' });
  setVariable('VAGRANT_HOME', join(box.dir, 'home'));
  expect(await chooseBox(plan.machines[0], 'virtualbox', { projectDir: box.dir }, silentOperation())).toEqual({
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
  await expect(engine.lifeCycle.start(lab, lab.plan.machines[1], silentOperation())).rejects.toThrow(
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
