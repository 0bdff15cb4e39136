import { chmodSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { needsIpv6 } from '../../src/engines/qemu/arguments.ts';
import { checkPlan } from '../../src/engines/qemu/check.ts';
import { choosePlatform, findQemu, hasDevice } from '../../src/engines/qemu/host.ts';
import { isSharedUnseen } from '../../src/engines/qemu/network.ts';
import { tools } from '../../src/engines/qemu/tools.ts';
import { planInstallation } from '../../src/project/doctor.ts';
import { thisHost } from '../../src/system/host.ts';
import { sandbox } from '../support/sandbox.js';

/** A program that answers as another host's QEMU does. */
function recordedQemu({ name = 'qemu', version = '10.0.2', accelerators = 'hvf\ntcg', devices = '' }) {
  const box = sandbox({
    [name]: `#!/bin/sh
case $1 in
  --version) echo 'QEMU emulator version ${version}' ;;
  -accel) echo 'Accelerators supported in QEMU binary:\n${accelerators}' ;;
  -device) echo '${devices}' ;;
esac`,
  });
  chmodSync(join(box.dir, name), 0o755);
  return join(box.dir, name);
}

function putOnPath(program) {
  vi.stubEnv('PATH', join(program, '..'));
  onTestFinished(vi.unstubAllEnvs);
}

const mac = (architecture, macos, name = 'hvf') => ({ architecture, macos, acceleration: { name } });
const linux = (architecture, name) => ({ architecture, acceleration: { name } });

test.each([
  ['KVM', linux('x86_64', 'kvm'), 'x86_64', {}, 'kvm q35 host'],
  ['no KVM', linux('x86_64', 'none'), 'x86_64', {}, 'tcg q35 max'],
  ['an ARM guest beside KVM for x86', linux('x86_64', 'kvm'), 'aarch64', {}, 'tcg virt max,pauth-impdef=on'],
  ['an Intel Mac', mac('x86_64', 13), 'x86_64', {}, 'hvf q35 host,-avx512vl,-pdpe1gb'],
  ['Apple silicon', mac('aarch64', 15), 'aarch64', { version: '11.1.0' }, 'hvf virt host'],
  ['macOS 14 with QEMU 11.1', mac('aarch64', 14), 'aarch64', { version: '11.1.0' }, 'hvf virt-11.0 host'],
  ['macOS 14 with QEMU 10', mac('aarch64', 14), 'aarch64', {}, 'hvf virt host'],
  ['a Mac with no hypervisor', mac('x86_64', 15, 'none'), 'x86_64', {}, 'tcg q35 max'],
  ["Rosetta's QEMU", mac('aarch64', 15), 'aarch64', { accelerators: 'tcg' }, 'tcg virt max,pauth-impdef=on'],
])('the platform for %s', async (_name, host, architecture, qemu, expected) => {
  const platform = await choosePlatform({ architecture, isBaseline: false }, host, recordedQemu(qemu));
  expect(`${platform.accelerator} ${platform.machineType} ${platform.cpu}`).toBe(expected);
});

test("Red Hat's QEMU is found for the host's architecture, and asked for its devices", async () => {
  const redHat = { find: () => undefined, exists: (path) => path === '/usr/libexec/qemu-kvm' };
  const foreign = thisHost().architecture === 'x86_64' ? 'aarch64' : 'x86_64';
  expect([findQemu(undefined, redHat), findQemu(foreign, redHat)]).toEqual(['/usr/libexec/qemu-kvm', undefined]);

  const qemu = recordedQemu({ devices: 'Storage devices:\nname "vhost-user-fs-pci", bus PCI' });
  expect([await hasDevice(qemu, 'vhost-user-fs-pci'), await hasDevice(qemu, 'virtio-9p-pci')]).toEqual([true, false]);
});

test('a QEMU that is too old is named before anything starts', async () => {
  putOnPath(recordedQemu({ name: `qemu-system-${thisHost().architecture}`, version: '6.2.0' }));
  const { errors } = await checkPlan({ plugins: [], machines: [] });
  expect(errors.at(-1).message).toBe('this host has QEMU 6.2.0, and the qemu engine needs 7.2 or later');
});

test.runIf(process.platform === 'linux' && process.arch === 'x64')(
  'doctor installs the firmware and virtiofsd, each by itself',
  () => {
    putOnPath(recordedQemu({ name: 'dnf' }));
    const { commands } = planInstallation(tools().filter(({ purposes }) => purposes.includes('qemu')));
    expect(commands.map(({ words, mayFail }) => [words.at(-1), mayFail])).toEqual([
      ['qemu-kvm-core', false],
      ['edk2-ovmf', true],
      ['virtiofsd', true],
    ]);
  },
);

test('IPv6 is on only where no resolver has an IPv4 address', () => {
  const resolvers = [['127.0.0.53'], ['2001:db8::53', '192.0.2.53:5353'], ['2001:db8::53', '[::1]:5353'], []];
  expect(resolvers.map((list) => needsIpv6(list))).toEqual([false, false, true, false]);
});

test('on a Mac, a port that answers is taken even though it could be bound', async () => {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const port = { protocol: 'tcp', hostIp: '127.0.0.1', host: server.address().port };
  expect(await isSharedUnseen(port, 'darwin')).toBe(true);
  await new Promise((resolve) => server.close(resolve));
  expect(await isSharedUnseen(port, 'darwin')).toBe(false);
});
