import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { FILTERS, TESTS } from '../src/config/expressions/filters.ts';
import { parseYaml } from '../src/config/read/yaml.ts';
import { MACHINE_KEYS } from '../src/plan/machine-keys.ts';
import { extrasSchema, labSchema, layeringSchema } from '../src/plan/schema/lab.ts';
import { load } from './support/configuration.js';
import { repository } from './support/sandbox.js';

const read = (page) => readFileSync(join(repository, page), 'utf8');
const topics = readdirSync(join(repository, 'docs')).filter((name) => name.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...topics.map((name) => `docs/${name}`)];
const examples = pages.flatMap((page) =>
  Array.from(
    read(page).matchAll(/^```(yaml|toml)( fragment)?\n(.*?)^```/gms),
    ({ 1: format, 2: fragment, 3: text, index }) => ({
      place: `${page}:${read(page).slice(0, index).split('\n').length}`,
      format,
      isFragment: Boolean(fragment),
      text,
    }),
  ),
);

test.each(examples.filter(({ isFragment }) => !isFragment))(
  '$place is a valid configuration',
  async ({ format, text }) => {
    const { warned } = await load({ [`vagrant.${format}`]: text });
    // An example does not come with its scripts and playbooks.
    expect(warned.filter((warning) => /ephman does not read|no machine|_listitem_/.test(warning))).toEqual([]);
  },
);

test('each YAML fragment is at least YAML', () => {
  const fragments = examples.filter(({ isFragment, format }) => isFragment && format === 'yaml');
  for (const { text, place } of fragments) expect(() => parseYaml(text, place), place).not.toThrow();
});

test.each([
  [
    'docs/configuration.md',
    [MACHINE_KEYS, ...[labSchema, extrasSchema, layeringSchema].map(({ shape }) => Object.keys(shape))],
  ],
  ['docs/expressions.md', [Object.keys(FILTERS), Object.keys(TESTS)]],
])('%s leaves out no name', (page, names) => {
  expect(names.flat().filter((name) => !read(page).includes(`\`${name}\``))).toEqual([]);
});

test.each(pages)('each link in %s leads somewhere', (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const isBroken = (link) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(repository, target))) return true;
    return anchor && ![...read(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchorOf(heading) === anchor);
  };
  const links = Array.from(read(page).matchAll(/\]\((?!https:)([^)\s]+)\)/g), ([, link]) => link);
  expect(links.filter(isBroken)).toEqual([]);
});

test('the README lists every page', () => {
  expect(topics.filter((name) => !read('README.md').includes(`](docs/${name})`))).toEqual([]);
});
