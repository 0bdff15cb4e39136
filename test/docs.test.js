import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../src/cli/program.ts';
import { parseYaml } from '../src/config/read/yaml.ts';
import { FILTERS, TESTS } from '../src/expressions/filters/index.ts';
import { MACHINE_KEYS } from '../src/plan/machine-keys.ts';
import { ansibleSchema, extrasSchema, ITEM_SCHEMAS, labSchema, layeringSchema } from '../src/plan/schema/lab.ts';
import { stepSchema, triggerSchema } from '../src/plan/schema/steps.ts';
import { ALL_PURPOSES } from '../src/project/doctor.ts';
import { DEFAULT_SETTINGS } from '../src/project/settings.ts';
import { load } from './support/configuration.js';
import { repository } from './support/sandbox.js';

const read = (page) => readFileSync(join(repository, page), 'utf8');
const topics = readdirSync(join(repository, 'docs')).filter((name) => name.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...topics.map((name) => `docs/${name}`)];
const manual = pages.map(read).join('\n');
const keysOf = (...schemas) => schemas.flatMap(({ shape }) => Object.keys(shape));
const sources = ['src', 'bin'].flatMap((folder) =>
  readdirSync(join(repository, folder), { recursive: true })
    .filter((name) => /\.(tsx?|js)$/.test(name))
    .map((name) => read(join(folder, name))),
);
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
    'configuration',
    [...MACHINE_KEYS, ...keysOf(labSchema, extrasSchema, layeringSchema, ...Object.values(ITEM_SCHEMAS))],
  ],
  ['provisioning', keysOf(ansibleSchema, triggerSchema, ...stepSchema.out.options)],
  ['parameters', Object.keys({ ...FILTERS, ...TESTS })],
  ['commands', Object.keys(DEFAULT_SETTINGS)],
  ['start', Object.keys(ALL_PURPOSES)],
])('docs/%s.md leaves out no name', (topic, names) => {
  const page = read(`docs/${topic}.md`);
  expect(names.filter((name) => !new RegExp(`\`${name}[\`.]`).test(page))).toEqual([]);
});

test("the manual has each of ephman's environment variables", () => {
  // These pass only between ephman's own processes.
  const isInternal = (name) => /^EPHMAN_(SCRIPT|TESTING|GIT_|VAGRANT_DESCRIPTION|PARAM_.)/.test(name);
  const names = new Set(sources.flatMap((text) => text.match(/\bEPHMAN_[A-Z_]+/g) ?? []));
  expect([...names].filter((name) => !isInternal(name) && !manual.includes(name))).toEqual([]);
});

test('each page that the source names exists', () => {
  const named = sources.flatMap((text) => text.match(/(?<![\w/])docs\/[\w-]+\.md/g) ?? []);
  expect(named.filter((page) => !pages.includes(page))).toEqual([]);
});

test('only docs/tested.md says what has never been run', () => {
  const others = topics.filter((name) => name !== 'tested.md');
  expect(
    others.filter((name) => /never\s+(been\s+(run|tried)|run\s+on)|only\s+been\s+checked/.test(read(`docs/${name}`))),
  ).toEqual([]);
});

describe('commands', async () => {
  const program = createProgram();
  await Promise.all(program.commands.map((command) => command.load()));
  const family = (command) => [command, ...command.commands.flatMap(family)];
  const hasWord = (text, word) => new RegExp(`[\`[ ]${word}(?![\\w-])`).test(text);

  test.each(program.commands.map((command) => [command.name(), command]))('%s is described', (name, command) => {
    expect(read('docs/commands.md')).toMatch(new RegExp(`\`(ephman )?${name}[\` ]`));
    const text = pages
      .map(read)
      .filter((page) => new RegExp(`(\`|ephman )${name}[\` ]`).test(page))
      .join('\n');
    const options = [program, ...family(command)].flatMap((each) => each.options).filter(({ hidden }) => !hidden);
    const missing = [
      ...command.commands.map((each) => `${name} ${each.name()}`).filter((words) => !hasWord(text, words)),
      ...options
        .filter(({ short, long }) => !hasWord(text, short ?? long) && !hasWord(text, long))
        .map(({ long }) => long),
    ];
    expect(missing).toEqual([]);
  });

  test('each example names a command, and options that it has', () => {
    const lines = manual.match(/(?<=^ *|&& |`)ephman [a-z][^`#|>&\n]*(?=`|#|\||>|&|$)/gm) ?? [];
    const blocks = manual.match(/^ *```sh\n.*?```/gms).join('\n');
    const isExample = (line) => blocks.includes(line) || manual.includes(`\`${line}\``);
    const isWrong = (line) => {
      const [, name, ...words] = line
        .split(' -- ')[0]
        .trim()
        .split(/[ [\]]+/);
      const command = program.commands.find((each) => each.name() === name);
      if (!command) return true;
      const flags = [program, ...family(command)].flatMap(({ options }) =>
        options.flatMap(({ short, long }) => [short, long]),
      );
      // `ephman vagrant` hands the options that it lacks to Vagrant.
      return name !== 'vagrant' && words.some((word) => /^--?(?!omv-)[a-z]/i.test(word) && !flags.includes(word));
    };
    expect(lines.filter(isExample).length).toBeGreaterThan(50);
    expect(lines.filter(isExample).filter(isWrong)).toEqual([]);
  });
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
