import { type Line, span, widthOf } from '../text/line.ts';
import type { Keystroke } from './keystrokes.ts';

/**
 * A line of text being typed, split at the cursor. @inkjs/ui's TextInput cannot serve: it has no Home, End or Ctrl-U/W/K
 * (it types the letter), does not scroll, and reads keys through `useInput` only while it is mounted, so what is typed
 * ahead of a page would be lost.
 */
export type Field = { readonly before: string; readonly after: string };

export function fieldOf(text = ''): Field {
  return { before: text, after: '' };
}

export function fieldText({ before, after }: Field): string {
  return before + after;
}

/** The field after one keystroke, with the editing keys of a shell. */
export function editField(field: Field, key: Keystroke): Field {
  const { before, after } = field;
  const last = [...before].at(-1) ?? '';
  const [next = ''] = after;
  if (typeof key !== 'string') return { before: before + key.pasted, after };
  switch (key) {
    case 'backspace':
      return { before: before.slice(0, before.length - last.length), after };
    case 'delete':
    case 'ctrl+d':
      return { before, after: after.slice(next.length) };
    case 'ctrl+w':
      return { before: before.replace(/\S*\s*$/, ''), after };
    case 'ctrl+u':
      return { before: '', after };
    case 'ctrl+k':
      return { before, after: '' };
    case 'left':
      return { before: before.slice(0, before.length - last.length), after: last + after };
    case 'right':
      return { before: before + next, after: after.slice(next.length) };
    case 'home':
    case 'ctrl+a':
      return { before: '', after: before + after };
    case 'end':
    case 'ctrl+e':
      return fieldOf(before + after);
    case 'space':
      return { before: `${before} `, after };
    default:
      return [...key].length === 1 ? { before: before + key, after } : field;
  }
}

/** The field with its cursor, scrolled so that the cursor is within `width`. */
export function fieldLine({ before, after }: Field, width: number, isHidden = false): Line {
  const shown = (text: string): string[] => [...text].map((character) => (isHidden ? '*' : character));
  const head = shown(before).slice(-width);
  while (head.length > 0 && widthOf([span(head.join(''))]) >= width - 1) head.shift();
  const [next = ' ', ...rest] = shown(after);
  return [span(head.join('')), span(next, 'inverse'), span(rest.join(''))];
}
