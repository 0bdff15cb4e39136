import { useSyncExternalStore } from 'react';
import type { Store } from '../store.ts';

export function useStore<State>({ subscribe, get }: Store<State>): State {
  return useSyncExternalStore(subscribe, get);
}
