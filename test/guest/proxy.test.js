import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/system/directories.ts';

const seenFromGuest = (url, route) =>
  execFileSync(
    'sh',
    ['-c', 'ip() { echo "$ROUTE"; }; . "$0"; seen_from_guest "$1"', packagePath('assets/guest/network.sh'), url],
    { env: { ...process.env, ROUTE: route }, encoding: 'utf8' },
  );

test.each([
  ['http://127.0.0.1:3128', '', 'http://10.0.2.2:3128'],
  ['http://me:pw@localhost:3128/', 'default via 192.168.121.1 dev eth0', 'http://me:pw@192.168.121.1:3128/'],
  ['[::1]:3128', '', '10.0.2.2:3128'],
  ['http://localhost.example.test:3128', '', 'http://localhost.example.test:3128'],
  ['', '', ''],
])('a guest reaches the proxy %j under its own name for the host', (url, route, expected) => {
  expect(seenFromGuest(url, route)).toBe(expected);
});
