import type { Keystroke } from '../input/keystrokes.ts';
import type { Store } from '../store.ts';
import type { ScreenState } from './state.ts';

/**
 * Runs `open`, and keeps the keys that are typed meanwhile from the screen. They are meant for what is opening: someone
 * who presses `n` and types "demo" at once does not mean destroy and edit.
 */
export async function holdingKeys(store: Store<ScreenState>, open: (held: readonly Keystroke[]) => Promise<void>) {
  const held: Keystroke[] = [];
  store.set({ held });
  try {
    await open(held);
  } finally {
    store.set({ held: undefined });
  }
}
