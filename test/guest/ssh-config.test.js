import { expect, test } from 'vitest';
import { hostBlock, showsLegacyServer } from '../../src/guest/ssh-config.ts';

const access = { host: '127.0.0.1', port: 2222, user: 'vagrant', identityFiles: [] };
const host = { name: 'db', access, labKey: '/a b/100%/"key"', knownHosts: '/k', controlPath: '/c', isLegacy: false };

test("only the lab's key is offered, however many the agent holds", () => {
  expect(hostBlock(host)).toContain('  IdentityFile "/a b/100%%/\\"key\\""\n  IdentitiesOnly yes\n');
});

test('each user has a shared connection of its own', () => {
  expect(hostBlock({ ...host, controlPath: '/100%/db.' })).toContain('  ControlPath "/100%%/db.%r"\n');
});

test('ssh-rsa is allowed only for a guest that needs it', () => {
  expect(hostBlock(host)).not.toContain('ssh-rsa');
  expect(hostBlock({ ...host, isLegacy: true })).toContain('HostKeyAlgorithms +ssh-rsa');
});

test.each([
  ['SSH-2.0-OpenSSH_5.3', true],
  ['SSH-2.0-OpenSSH_7.1p2', true],
  ['SSH-2.0-OpenSSH_7.4', false],
  ['SSH-2.0-OpenSSH_10.0p2 Debian-7', false],
  ['Unable to negotiate with 127.0.0.1 port 2222: no matching host key type found. Their offer: ssh-rsa', true],
])('%s is legacy: %s', (text, isLegacy) => expect(showsLegacyServer(text)).toBe(isLegacy));
