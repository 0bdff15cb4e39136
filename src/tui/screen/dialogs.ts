import { moveCursor } from '../input/cursor.ts';
import { editField, type Field, fieldOf, fieldText } from '../input/field.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import type { Store } from '../store.ts';
import type { MenuRow } from '../text/rows.ts';
import type { ScreenState } from './state.ts';

type MenuEntry = MenuRow & { readonly value: string };

type Question = { readonly title: string; readonly text?: string } & (
  | { readonly kind: 'confirm'; readonly verb: string }
  | { readonly kind: 'input'; readonly field: Field; readonly isHidden?: boolean }
  | { readonly kind: 'menu'; readonly entries: readonly MenuEntry[]; readonly cursor: number; readonly verb: string }
);

/** `answer` gets `undefined` from a dialog that was dismissed. */
export type Dialog = Question & { readonly answer: (value: string | undefined) => void };

type Heading = { readonly title: string; readonly text?: string; readonly signal?: AbortSignal };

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
