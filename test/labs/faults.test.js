import { once } from 'node:events';
import { execa } from 'execa';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createLab } from '../support/lab.js';
import { launcher } from '../support/sandbox.js';

const patiently = { timeout: 600_000, interval: 2000 };

const CONFIGURATION = `
domain: lab.test
vip: {shop: 192.168.56.250}
defaults: {box: local/debian-box, memory: 384}
machines:
  a: {ip: 192.168.56.11}
  b: {ip: 192.168.56.12}
  c: {ip: 192.168.56.13}
`;

let lab;
beforeAll(async () => {
  lab = createLab({ 'vagrant.yaml': CONFIGURATION });
  await lab.ok(['up']);
});
afterEach(() => lab.ok(['fault', 'heal']));
afterAll(() => lab?.dispose());

/** The round trips in milliseconds, shortest first. One ping goes ahead, to find the address. */
async function ping(from, to, count, interval = 0.3) {
  const output = await lab.ssh(
    from,
    `ping -c1 -w20 ${to} >/dev/null; sudo ping -c${count} -i${interval} ${to} || true`,
  );
  return [...output.matchAll(/time=([\d.]+)/g)].map(([, time]) => Number(time)).sort((a, b) => a - b);
}

// A busy host can only add to a round trip, so the shortest shows the delay.
test('a ping to or from a machine gains the delay once, also where both ends have it', async () => {
  await lab.ok(['fault', 'delay', '200ms', 'a', 'b']);
  for (const pair of ['ac', 'ca', 'ab']) {
    const [shortest] = await ping(pair[0], pair[1], 10);
    expect(shortest).toBeGreaterThanOrEqual(200);
    expect(shortest).toBeLessThan(260);
  }
  await lab.ok(['fault', 'heal', 'b']);
  expect((await ping('b', 'c', 10))[0]).toBeLessThan(50);
});

test('jitter spreads the round trips around the delay', async () => {
  await lab.ok(['fault', 'delay', '200ms', 'a', '--jitter', '100ms']);
  const times = await ping('a', 'b', 60);
  expect(times[0]).toBeGreaterThanOrEqual(100);
  expect(times[0]).toBeLessThan(195);
  expect(times.at(-1)).toBeGreaterThan(215);
});

// The bounds are more than five standard deviations wide.
test('loss drops that share of pings, and combines with a delay', async () => {
  await lab.ok(['fault', 'loss', '30%', 'a']);
  await lab.ok(['fault', 'delay', '20ms']);
  const times = await ping('a', 'b', 600, 0.02);
  expect(1 - times.length / 600).toBeGreaterThan(0.2);
  expect(1 - times.length / 600).toBeLessThan(0.4);
  expect(times[0]).toBeGreaterThanOrEqual(20);
  expect(await ping('b', 'c', 20, 0.05)).toHaveLength(20);
});

test("a partition outlasts a guest's reboot", async () => {
  const bootId = () => lab.ssh('a', 'cat /proc/sys/kernel/random/boot_id', { timeout: 20_000 });
  const before = await bootId();
  await lab.ok(['fault', 'partition', 'a', 'b']);
  await lab.ephman(['ssh', 'a', '--', 'sudo reboot'], { timeout: 30_000 });
  await expect.poll(bootId, patiently).not.toBe(before);
  await expect.poll(() => ping('a', 'c', 1), patiently).toHaveLength(1);
  expect(await lab.ssh('a', 'ping -c1 -w5 b >/dev/null || echo apart')).toBe('apart');
});

test('the proxy reaches guests by name and address, through a partition, a crash and a reset', async () => {
  const serve = 'mkdir site; hostname >site/name; sudo systemd-run python3 -m http.server -d "$PWD/site" 80';
  await lab.ok(['exec', 'b', 'c', '--', `${serve}; head -c 3000000 /dev/zero | tr '\\0' x >site/large`]);
  await lab.ssh('c', 'sudo ip address add 192.168.56.250/24 dev eth1');
  const proxy = execa(process.execPath, [launcher, 'proxy'], { cwd: lab.dir, env: lab.env, extendEnv: false });
  onTestFinished(() => proxy.kill());
  const address = String(await once(proxy.stdout, 'data')).trim();
  const get = async (url) => {
    const { stdout, exitCode } = await execa('curl', ['-sx', address, '--noproxy', '', url], { reject: false });
    return exitCode === 0 ? stdout : exitCode;
  };
  await expect.poll(() => Promise.all([get('b/name'), get('c/name')]), patiently).toEqual(['b', 'c']);
  const urls = ['192.168.56.12/name', 'c.lab.test/name', 'shop/name'];
  expect(await Promise.all(urls.map(get))).toEqual(['b', 'c', 'c']);
  expect((await get('b/large')).length).toBe(3_000_000);

  await lab.ok(['snapshot', 'save', 'serving']);
  await lab.ok(['fault', 'partition', 'a', 'b,c']);
  await lab.ok(['fault', 'crash', 'a']);
  expect(await Promise.all(urls.map(get))).toEqual(['b', 'c', 'c']);
  const PROXY_REFUSED = 97;
  expect(await get('a/name')).toBe(PROXY_REFUSED);
  await lab.ok(['snapshot', 'restore', 'serving']);
  expect(await get('b/name')).toBe('b');
  proxy.kill('SIGINT');
  expect((await proxy).exitCode).toBe(0);
});
