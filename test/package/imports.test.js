import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/sandbox.js';

// A module imports only from those after it.
const ORDER = [
  'index',
  'library',
  'cli',
  'tui',
  'lab',
  'project',
  'provision',
  'engines',
  'guest',
  'images',
  'plan',
  'config',
  'system',
];

const source = join(repository, 'src');
const files = readdirSync(source, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
const rank = (file) => ORDER.indexOf(file.split(sep)[0].split('.')[0]);

function importsOf(file) {
  const matches = readFileSync(join(source, file), 'utf8').matchAll(/\b(?:from|import)\s*\(?\s*['`](\.[^'`]+)['`]/g);
  return [...matches].map(([, path]) => join(dirname(file), path));
}

test('every source file is in a known module', () => {
  expect(files.filter((file) => rank(file) < 0)).toEqual([]);
});

test('imports point one way, types and lazy imports too', () => {
  const edges = files.flatMap((file) => importsOf(file).map((target) => ({ file, target })));
  expect(edges.length).toBeGreaterThan(files.length);
  expect(edges.filter(({ file, target }) => rank(target) < rank(file))).toEqual([]);
});
