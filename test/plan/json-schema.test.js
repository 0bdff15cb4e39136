import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parseTree, readTree } from '../../src/config/read/file.ts';
import { toPlain } from '../../src/config/tree.ts';
import { configurationJsonSchema } from '../../src/plan/schema/json-schema.ts';
import { compat, hasCompat, repository } from '../support/sandbox.js';

const accepts = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(
  configurationJsonSchema(['auto', 'qemu']),
);
const isAccepted = (text) => accepts(toPlain(parseTree(text, 'f', 'yaml')));

test("accepts the templates, and the original tool's samples where they are present", () => {
  const roots = [join(repository, 'config-templates'), ...(hasCompat ? [join(compat, 'ephemeral-machines')] : [])];
  const files = roots.flatMap((root) => readdirSync(root, { recursive: true }).map((name) => join(root, name)));
  const configurations = files.filter((file) => /\.(yaml|toml)$/.test(file));
  expect(configurations.length).toBeGreaterThan(0);
  expect(configurations.filter((file) => !accepts(toPlain(readTree(file))))).toEqual([]);
});

test.each([
  'machines: {a: , b: {memory: "{{ params.m }}", cpus: "2", hostname: 5, anything: [1]}}',
  'defaults: {fw_ports: {_listitem_a: {host: 80}}, disks: [1G, {size: 512}], ip: 10.0.0.5}',
  'provisions: [echo a, {type: file, source: a, destination: b}]',
  'vip: pg',
  'vip: [pg]',
  'includes: [a.yaml, {file: b.yaml}]',
])('accepts %s', (text) => expect(isAccepted(text)).toBe(true));

test.each([
  'engine: docker',
  'machines: [a]',
  'machines: {a: {memory: lots}}',
  'clusters: {c: {machines: {a: {cpus: 0}}}}',
  'defaults: {fw_ports: [{guest: 70000}]}',
  'defaults: {fw_ports: {_listitem_a: {guest: 70000}}}',
  'defaults: {provisions: [{inlin: a}]}',
])('refuses %s', (text) => expect(isAccepted(text)).toBe(false));
