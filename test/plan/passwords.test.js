import { expect, test } from 'vitest';
import { revealSecrets } from '../../src/config/secrets.ts';
import { load } from '../support/configuration.js';

const db = (keys) => `machines:\n  db: {${keys}}`;
const everything = ({ secrets: _, ...rest }) =>
  JSON.stringify(rest, (_, value) => (value instanceof Map ? [...value] : value));
const boxUrl = ({ machines }) => machines[0].boxUrl;
const proxy = ({ machines }) => machines[0].proxy.http;
const repository = ({ extern }) => extern[0].repository;

test.each([
  ['https://me:hunter2@h/a.box', (url) => db(`box_url: "${url}"`), boxUrl],
  ['https://me:hunter2%40@x@h:8443/a.box', (url) => db(`box: "${url}"`), ({ machines }) => machines[0].box],
  [
    'https://me:hunter2@h/a.box',
    (url) => `params: {urls: ["${url}"]}\n${db('box_url: "{{ params.urls[0] | trim }}"')}`,
    boxUrl,
  ],
  ['https://h/b.box', (url) => `defaults: {box_url: "https://me:hunter2@h/a"}\n${db(`box_url: "${url}"`)}`, boxUrl],
  [
    'http://me:hunter2@p:3128',
    (url) => `proxy: "${url}"\n${db(`box: b, provisions: {inline: "curl -x ${url}"}`)}`,
    proxy,
  ],
  [
    'http://me:hunter2@p',
    (url) => db(`box: b, provisions: {inline: x, env: {http_proxy: "${url}"}}`),
    ({ machines }) => machines[0].steps[0].env.http_proxy,
  ],
  ['me:hunter2@p:3128', (url) => db(`box: b, proxy: {http: "${url}"}`), proxy],
  ['https://me:hunter2@h/r.git', (url) => `extern: "${url}"\n${db('box: b')}`, repository],
  ['https://ghp_hunter2_0123456789abc@h/r.git', (url) => `extern: "${url}"\n${db('box: b')}`, repository],
  [
    'http://me:hunter2@p',
    (url) => `plugins: {name: vagrant-proxyconf, options: {http: "${url}"}}\n${db('box: b')}`,
    ({ plugins }) => plugins[0].options.http,
  ],
])('the password of %s is only among the secrets (%#)', async (url, fileWith, urlIn) => {
  const project = await load(fileWith(url));
  expect(everything(project)).not.toContain('hunter2');
  expect(revealSecrets(urlIn(project.plan), project.secrets)).toBe(url);
});

test('each account has a variable of its own, whatever else the file holds', async () => {
  const [a, b] = ['a: {box_url: "https://me:one@a/x"}', 'b: {box_url: "https://me:two@b/x"}'];
  const before = await load(`machines: {${a}, ${b}}`);
  const after = await load(`machines: {${b}}`);
  expect(revealSecrets(before.machines.b.boxUrl, after.secrets)).toBe('https://me:two@b/x');
  expect(revealSecrets(before.machines.a.boxUrl, after.secrets)).not.toContain('two');
});

test('a URL given with -p is remembered without its password, and the next command says so', async () => {
  const text = `params: {mirror: "https://h"}\n${db('box_url: "{{ params.mirror }}/a.box"')}`;
  const first = await load(text, { params: ['mirror=https://me:hunter2@m'] });
  expect(everything(first)).not.toContain('hunter2');
  expect(first.secrets.EPHMAN_PARAM_MIRROR).toBe('https://me:hunter2@m');
  const next = await load(text, { recall: () => ({ params: first.remembered, addresses: {} }) });
  expect(next.machines.db.boxUrl).toBe(first.machines.db.boxUrl);
  expect([first.warned, next.warned]).toEqual([[], ['params.mirror: the password in this URL was not kept']]);
});

test("a playbook's own URLs and addresses stay as they are", async () => {
  const own = { dsn: 'postgres://app:app@db/app', git: 'git@h:a/b', page: 'https://h:8080/@me', user: 'ssh://git@h/r' };
  const { machines, secrets } = await load(db(`box: b, own: ${JSON.stringify(own)}`));
  expect([machines.db.hostVars.own, secrets]).toEqual([own, {}]);
});
