import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ENGINES } from '../../src/engines/engines.ts';
import { repository } from '../support/sandbox.js';

// A module imports only from those after it.
const ORDER = `index library cli tui bridge lab project provision engines guest images plan dialects params expressions
  config system`.split(/\s+/);

const source = join(repository, 'src');
const files = readdirSync(source, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
const read = (file) => readFileSync(join(source, file), 'utf8');
const moduleOf = (file) => file.split(/[/.]/)[0];
const rank = (file) => ORDER.indexOf(moduleOf(file));
const importsOf = (file, pattern) => [...read(file).matchAll(pattern)].map(([, path]) => join(dirname(file), path));
const edges = files.flatMap((file) =>
  importsOf(file, /\b(?:from|import)\s*\(?\s*['`](\.[^'`]+)['`]/g).map((target) => ({ file, target })),
);

test('every source file is in a known module', () => {
  expect(files.filter((file) => rank(file) < 0)).toEqual([]);
});

test('imports point one way, types and lazy imports too', () => {
  expect(edges.length).toBeGreaterThan(files.length);
  expect(edges.filter(({ file, target }) => rank(target) < rank(file))).toEqual([]);
});

test('no files import each other in a circle, not even their types', () => {
  const [finished, circles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (path.includes(file) || finished.has(file) || !files.includes(file)) return;
    for (const target of importsOf(file, /\bfrom '(\.[^']+)'/g)) visit(target, [...path, file]);
    finished.add(file);
  };
  for (const file of files) visit(file, []);
  expect(circles).toEqual([]);
});

const isNeutral = (file) => ['lab', 'guest', 'provision', 'tui', 'plan'].includes(moduleOf(file));

test("what plans, runs or shows a lab imports no engine's insides", () => {
  expect(edges.filter(({ file, target }) => isNeutral(file) && /^engines\/\w+\//.test(target))).toEqual([]);
});

test('nor does it name an engine', () => {
  // `vagrant` is also the guest's user.
  const names = new RegExp(`(?<!USER = )'(${ENGINES.map(({ name }) => name).join('|')})'`);
  expect(files.filter((file) => isNeutral(file) && names.test(read(file)))).toEqual([]);
});
