import { clamp } from '../text/lists.ts';
/** A key by its name in the key table, or text that was pasted, which must never be taken for commands. */
export type Keystroke = string | { readonly pasted: string };

const ESC = '\x1b';
const PASTE_START = `${ESC}[200~`;
const PASTE_END = `${ESC}[201~`;
// An escape sequence, which may lack its end if it is the last thing read, or else one character.
const TOKEN = new RegExp(`${ESC}(?:\\[\\[?[0-9;?]*(?:[ -~]|$)|O[A-Za-z])|.`, 'gsu');
const UNFINISHED = new RegExp(`${ESC}\\[[0-9;]*$`);
const CHARACTERS: Readonly<Record<string, string>> = {
  [ESC]: 'esc',
  ' ': 'space',
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
};
// By what is left of a sequence without its introducer and modifiers.
const SEQUENCES: Readonly<Record<string, string>> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  Z: 'shift+tab',
  '1~': 'home',
  '7~': 'home',
  '4~': 'end',
  '8~': 'end',
  '3~': 'delete',
  '5~': 'pageup',
  '6~': 'pagedown',
};
const PAGE = 10;
const STEPS = new Map<Keystroke, number>([
  ['up', -1],
  ['k', -1],
  ['shift+tab', -1],
  ['down', 1],
  ['j', 1],
  ['tab', 1],
  ['pageup', -PAGE],
  ['pagedown', PAGE],
  ['home', Number.NEGATIVE_INFINITY],
  ['end', Number.POSITIVE_INFINITY],
]);

/**
 * Turns what the terminal sends into keystrokes, dropping the sequences that it does not know. Ink's `useInput` cannot
 * serve: it throws on Ctrl-F1, and gives Shift-F3 as the text "[1;2R", whose last letter would reload a lab.
 */
export function createKeyReader(onKeystroke: (keystroke: Keystroke) => void): (chunk: string) => void {
  let unfinished = '';
  let isPasting = false;
  return (chunk) => {
    const text = unfinished + chunk;
    unfinished = UNFINISHED.exec(text)?.[0] ?? '';
    for (const [token] of text.slice(0, text.length - unfinished.length).matchAll(TOKEN)) {
      if (token === PASTE_START || token === PASTE_END) isPasting = token === PASTE_START;
      else if (isPasting) onKeystroke({ pasted: /\p{Cc}/u.test(token) ? '' : token });
      else {
        const name = nameOf(token);
        if (name) onKeystroke(name);
      }
    }
  };
}

function nameOf(token: string): string | undefined {
  if (token.startsWith(ESC) && token !== ESC) return SEQUENCES[token.slice(2).replace(/^1;\d+(?=[A-Z])|;\d+/, '')];
  const code = token.charCodeAt(0);
  return CHARACTERS[token] ?? (code < 32 ? `ctrl+${String.fromCharCode(code + 96)}` : token);
}

/** Where the cursor of a menu with `count` entries is after a keystroke. */
export function moveCursor(cursor: number, count: number, key: Keystroke): number {
  return clamp(cursor + (STEPS.get(key) ?? 0), 0, count - 1);
}
