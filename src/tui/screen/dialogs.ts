import { formatError } from '../../system/error-text.ts';
import { editField, fieldOf, fieldText } from '../input/field.ts';
import { type Keystroke, moveCursor } from '../input/keystrokes.ts';
import { type Store, withEntry } from '../store.ts';
import type { Style } from '../text/line.ts';
import type { Dialog, Failure, Lab, MenuEntry, Question, ScreenState } from './state.ts';

type Heading = { readonly title: string; readonly text?: string; readonly signal?: AbortSignal };

const MESSAGE_LIFE = 8000;

/** Only `y` says yes, so that no key pressed twice can destroy anything. */
export async function confirm(store: Store<ScreenState>, question: Heading & { verb: string }): Promise<boolean> {
  return (await open(store, { ...question, kind: 'confirm' })) !== undefined;
}

export function askText(store: Store<ScreenState>, question: Heading & { initial?: string; isHidden?: boolean }) {
  return open(store, { ...question, kind: 'input', field: fieldOf(question.initial) });
}

export function choose(store: Store<ScreenState>, question: Heading & { entries: MenuEntry[]; verb: string }) {
  return open(store, { ...question, kind: 'menu', cursor: 0 });
}

export function pressInDialog(store: Store<ScreenState>, dialog: Dialog, key: Keystroke): void {
  const replace = (next: Dialog): void => store.set({ dialogs: store.get().dialogs.with(0, next) });
  const isAmong = (...keys: readonly Keystroke[]): boolean => keys.includes(key);
  if (isAmong('esc', 'ctrl+c')) dialog.answer(undefined);
  else if (dialog.kind === 'input') {
    if (key === 'enter') dialog.answer(fieldText(dialog.field));
    else replace({ ...dialog, field: editField(dialog.field, key) });
  } else if (dialog.kind === 'confirm') {
    if (isAmong('y', 'Y')) dialog.answer('yes');
    else if (isAmong('n', 'N', 'q', 'enter')) dialog.answer(undefined);
  } else if (isAmong('q', '?')) dialog.answer(undefined);
  else if (key === 'enter') dialog.answer(dialog.entries[dialog.cursor]?.value);
  else replace({ ...dialog, cursor: moveCursor(dialog.cursor, dialog.entries.length, key) });
}

function open(store: Store<ScreenState>, question: Question & Heading): Promise<string | undefined> {
  return new Promise((resolve) => {
    const answer = (value: string | undefined): void => {
      store.set({ dialogs: store.get().dialogs.filter((dialog) => dialog.answer !== answer) });
      resolve(value);
    };
    question.signal?.addEventListener('abort', () => answer(undefined), { once: true });
    store.set({ dialogs: [...store.get().dialogs, { ...question, answer }] });
  });
}

/** A passing remark, which goes with the next key or after a few seconds. */
export function say(store: Store<ScreenState>, text: string, style?: Style): void {
  const message = { text, style };
  store.set({ message });
  setTimeout(() => store.get().message === message && store.set({ message: undefined }), MESSAGE_LIFE).unref();
}

/** A failure stays with its lab until it is dismissed or the next operation starts. */
export function setFailure(store: Store<ScreenState>, lab: Lab, failure: Failure | undefined): void {
  store.set({ failures: withEntry(store.get().failures, lab.key, failure) });
}

export function failureOf(action: string, error: unknown): Failure {
  return { title: `${action} failed`, text: formatError(error) };
}

/** `a, b, c and 7 more` */
export function nameList(names: readonly string[], most: number): string {
  return names.length > most ? `${names.slice(0, most).join(', ')} and ${names.length - most} more` : names.join(', ');
}
