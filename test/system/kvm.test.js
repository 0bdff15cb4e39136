import { expect, test } from 'vitest';
import { processorCanVirtualise } from '../../src/system/kvm.ts';

test.each([
  ['Intel', 'flags\t\t: fpu vmx smx\nvmx flags\t: ept', true],
  ['AMD', 'flags\t\t: fpu svm svm_lock', true],
  ['a virtual machine without nesting', 'flags\t\t: fpu hypervisor svm_lock', false],
  ['ARM, which has no such flag', 'Features\t: fp asimd', true],
])('whether /dev/kvm counts on %s', (_name, cpuinfo, counts) => expect(processorCanVirtualise(cpuinfo)).toBe(counts));
