import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { editField, fieldLine, fieldOf, fieldText } from '../../src/tui/input/field.ts';
import { ACTIONS, bindKeys, KEY_TABLE, keyProblems } from '../../src/tui/input/keys.ts';
import { createKeyReader } from '../../src/tui/input/keystrokes.ts';
import { textOf } from '../../src/tui/text/line.ts';

const PAGE = new URL('../../docs/screen.md', import.meta.url);
const GENERATED = /(?<=<!-- keys -->\n)[\s\S]*(?=<!-- end of keys -->)/;

test('docs/screen.md has the key table; `vitest -u` writes it there', async () => {
  const groups = [...new Set(ACTIONS.map((action) => KEY_TABLE[action].group))];
  const tables = groups.map((group) => {
    const rows = ACTIONS.filter((action) => KEY_TABLE[action].group === group).map((action) => {
      const { keys, does } = KEY_TABLE[action];
      return `| ${keys.replace(/\S+/g, '`$&`').replace('|', '\\|')} | ${does} | \`${action}\` |\n`;
    });
    return `### ${group}\n\n| Key | Does | Action |\n|---|---|---|\n${rows.join('')}\n`;
  });
  await expect(readFileSync(PAGE, 'utf8').replace(GENERATED, () => tables.join(''))).toMatchFileSnapshot(PAGE.pathname);
});

test('the usual keys are all keys, and none has two actions', () => {
  expect(keyProblems(Object.fromEntries(ACTIONS.map((action) => [action, KEY_TABLE[action].keys])))).toEqual([]);
});

test.each([
  [{ constructor: 'a' }, /"constructor" is not an action/],
  [{ halt: 'f13' }, /"f13" is not a key/],
  [{ halt: 'ctrl+c' }, /"ctrl\+c" is not a key/],
  [{ halt: 'o', up: 'o' }, /"o" is given to both halt and up/],
])('refuses the setting %j', (setting, problem) => {
  expect(keyProblems(setting)).toEqual([expect.stringMatching(problem)]);
});

test('a key leaves its usual action for the one that it is given to, and an empty setting unbinds', () => {
  expect(bindKeys({ halt: 'j', destroy: '' })).toMatchObject({ halt: ['j'], next: ['down'], destroy: [] });
});

test.each([
  [['jj\r\x7f é😀'], ['j', 'j', 'enter', 'backspace', 'space', 'é', '😀']],
  [
    ['\x1b[A\x1bOB\x1b[1;5C\x1b[3~\x1b[5;2~\x1b[Z\x15'],
    ['up', 'down', 'right', 'delete', 'pageup', 'shift+tab', 'ctrl+u'],
  ],
  [
    ['\x1b', '\x1b\x1bq'],
    ['esc', 'esc', 'esc', 'q'],
  ],
  [['\x1b[1;', '5D'], ['left']],
  [['\x1b[1;5P\x1b[1;2R\x1bOR\x1b[[D\x1b[27;5;13~\x1b[15~'], []],
  [
    ['\x1b[200~D\r', '\x1b[201~y'],
    [{ pasted: 'D' }, { pasted: '' }, 'y'],
  ],
])('the terminal sending %j is the keys %j', (chunks, expected) => {
  const keys = [];
  chunks.forEach(createKeyReader((key) => keys.push(key)));
  expect(keys).toEqual(expected);
});

test.each([
  ['ab😀', ['backspace'], 'ab'],
  ['ac', ['left', 'b', 'right', 'right', 'd'], 'abcd'],
  ['bc', ['home', 'a', 'ctrl+d', 'end', 'space', 'tab'], 'ac '],
  ['one two ', ['ctrl+w'], 'one '],
  ['abc', ['left', 'ctrl+k', 'left', 'ctrl+u'], 'b'],
  ['', ['backspace', 'left', { pasted: 'enter' }], 'enter'],
])('a field holding %j becomes, after %j, %j', (text, keys, expected) => {
  expect(fieldText(keys.reduce(editField, fieldOf(text)))).toBe(expected);
});

test('a long field scrolls to its cursor', () => {
  expect(textOf(fieldLine(fieldOf('0123456789日本'), 10))).toBe('6789日本 ');
});
