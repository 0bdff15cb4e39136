import { expect, test } from 'vitest';
import { describeMac, processorCanVirtualise } from '../../src/system/host.ts';

test.each([
  ['Intel', 'flags\t\t: fpu vmx smx\nvmx flags\t: ept', true],
  ['AMD', 'flags\t\t: fpu svm svm_lock', true],
  ['a virtual machine without nesting', 'flags\t\t: fpu hypervisor svm_lock', false],
  ['ARM, which has no such flag', 'Features\t: fp asimd', true],
])('whether /dev/kvm counts on %s', (_name, cpuinfo, counts) => expect(processorCanVirtualise(cpuinfo)).toBe(counts));

test.each([
  [
    'Apple silicon, also under Rosetta',
    'hw.optional.arm64: 1\nkern.hv_support: 1\nkern.osproductversion: 14.7.1\n',
    'aarch64',
    'hvf',
    14,
  ],
  ['an Intel Mac', 'kern.hv_support: 1\nkern.osproductversion: 13.6\n', 'x86_64', 'hvf', 13],
  [
    'macOS in a virtual machine',
    'hw.optional.arm64: 1\nkern.hv_support: 0\nkern.osproductversion: 26.1\n',
    'aarch64',
    'none',
    26,
  ],
])('%s is told from sysctl', (_name, sysctl, architecture, name, macos) => {
  expect(describeMac(sysctl)).toMatchObject({ architecture, acceleration: { name }, macos });
});
