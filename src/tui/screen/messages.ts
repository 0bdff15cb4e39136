import { formatError } from '../../system/error-text.ts';
import { type Store, withEntry } from '../store.ts';
import type { Style } from '../text/line.ts';
import type { Failure, Lab, ScreenState } from './state.ts';

const MESSAGE_LIFE = 8000;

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
