import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findUefi, readBoot } from '../../src/engines/qemu/firmware.ts';
import { isoImage } from '../../src/engines/qemu/iso.ts';
import { findProgram } from '../../src/system/programs.ts';
import { sandbox } from '../support/sandbox.js';

test('UEFI is chosen from the descriptors: no enrolled keys, and Secure Boot only if there is nothing else', () => {
  const box = sandbox({ 'plain.fd': '', 'secboot.fd': '' });
  const descriptor = (code, variables, features, architecture = 'x86_64') =>
    JSON.stringify({
      'interface-types': ['uefi'],
      mapping: {
        device: 'flash',
        executable: { filename: join(box.dir, code), format: 'raw' },
        'nvram-template': { filename: variables, format: 'raw' },
      },
      targets: [{ architecture }],
      features,
    });
  box.write({
    'usr/10-arm.json': descriptor('plain.fd', 'arm', [], 'aarch64'),
    'usr/30-enrolled.json': descriptor('secboot.fd', 'keys', ['enrolled-keys', 'requires-smm', 'secure-boot']),
    'usr/40-secure.json': descriptor('secboot.fd', 'secure', ['requires-smm', 'secure-boot']),
    'usr/45-uninstalled.json': descriptor('gone.fd', 'gone', []),
    'usr/50-plain.json': descriptor('plain.fd', 'plain', []),
    'etc/50-plain.json': '',
  });
  const found = (dirs, code) =>
    findUefi('x86_64', { code, directories: dirs.map((dir) => join(box.dir, dir)) })?.variables.filename;
  expect([found(['usr']), found(['usr', 'etc']), found(['etc'])]).toEqual(['plain', 'secure', undefined]);
  expect(found(['usr'], join(box.dir, 'secboot.fd'))).toBe('secure');
});

describe.runIf(findProgram('sfdisk') && findProgram('qemu-img'))('a disk tells how it boots', () => {
  const BIOS_BOOT = 'size=1M, type=21686148-6449-6E6F-744E-656564454649';
  const EFI = 'start=2048, size=33M, type=uefi';
  test.each([
    ['both ways', ['label: gpt', EFI, BIOS_BOOT], { code: true }, { needsUefi: false }],
    ['no boot code', ['label: gpt', EFI, BIOS_BOOT], {}, { needsUefi: true }],
    ['boot code with nothing to load', ['label: gpt', EFI], { code: true }, { needsUefi: true }],
    ['syslinux on GPT', ['label: gpt', EFI, 'attrs=LegacyBIOSBootable'], { code: true }, { needsUefi: false }],
    ['an EFI partition in an MBR', ['label: dos', EFI], {}, { needsUefi: true }],
    ['a plain MBR', ['label: dos', 'type=83'], { code: true }, { needsUefi: false }],
    ['an ARM loader', ['label: gpt', EFI], { loader: 'BOOTAA64EFI' }, { needsUefi: true, architecture: 'aarch64' }],
  ])('%s', async (_name, table, { code, loader = '' }, expected) => {
    const raw = Buffer.alloc(40 * 1024 * 1024).fill(code ? 0x90 : 0, 0, 440);
    raw.write(loader, 2 * 1024 * 1024);
    const { dir } = sandbox({ raw });
    execFileSync(findProgram('sfdisk'), ['-q', '--no-tell-kernel', 'raw'], { cwd: dir, input: table.join('\n') });
    execFileSync('qemu-img', ['convert', '-O', 'qcow2', 'raw', 'disk'], { cwd: dir });
    expect(await readBoot(join(dir, 'disk'), join(dir, 'scratch'))).toEqual(expected);
  });
});

test.runIf(findProgram('blkid'))('the seed is an ISO 9660 disk with the label that cloud-init looks for', () => {
  const { dir } = sandbox({ seed: isoImage('cidata', { 'user-data': 'x'.repeat(5000), 'meta-data': '{}' }) });
  const found = execFileSync(findProgram('blkid'), ['-p', '-o', 'export', join(dir, 'seed')], { encoding: 'utf8' });
  expect(found.split('\n')).toEqual(expect.arrayContaining(['LABEL=cidata', 'TYPE=iso9660']));
});
