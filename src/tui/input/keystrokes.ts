import type { Key } from 'ink';

/** A key by its name in the key table, or text that was pasted, which must never be taken for commands. */
export type Keystroke = string | { readonly pasted: string };

const SPECIAL_KEYS: readonly (readonly [keyof Key, string])[] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pageup'],
  ['pageDown', 'pagedown'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'enter'],
  ['escape', 'esc'],
  ['tab', 'tab'],
  ['backspace', 'backspace'],
  // Ink reports the byte that nearly every terminal sends for backspace as delete.
  ['delete', 'backspace'],
];
const CHARACTER_NAMES: Readonly<Record<string, string>> = {
  ' ': 'space',
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
};
// Ink takes the escape character off the terminal's marks around a paste.
const PASTE_START = '[200~';
const PASTE_END = '[201~';

/** Turns what Ink's `useInput` reports into keystrokes. Fast typing reaches Ink as one string. */
export function createKeyReader(onKeystroke: (keystroke: Keystroke) => void): (input: string, key: Key) => void {
  let isPasting = false;
  return (input, key) => {
    if (input === PASTE_START || input === PASTE_END) isPasting = input === PASTE_START;
    else if (isPasting) onKeystroke({ pasted: input.replace(/\p{Cc}/gu, '') });
    else for (const name of namesOf(input, key)) onKeystroke(name);
  };
}

function namesOf(input: string, key: Key): string[] {
  if (key.tab && key.shift) return ['shift+tab'];
  const special = SPECIAL_KEYS.find(([flag]) => key[flag]);
  if (special) return [special[1]];
  if (key.ctrl) return [`ctrl+${input}`];
  // A key that follows Esc closely cannot be told from Alt and that key.
  return [...(key.meta ? ['esc'] : []), ...[...input].map(characterName)];
}

function characterName(character: string): string {
  const code = character.charCodeAt(0);
  return CHARACTER_NAMES[character] ?? (code < 32 ? `ctrl+${String.fromCharCode(code + 96)}` : character);
}
