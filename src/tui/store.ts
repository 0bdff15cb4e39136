/** State lives here and not in React, so that it outlasts the hand-over of the terminal to ssh or an editor. */
export type Store<State> = {
  readonly get: () => State;
  readonly set: (changes: Partial<State>) => void;
  readonly subscribe: (listener: () => void) => () => void;
};

/** Listeners hear of a burst of changes once, and never of a `set` that changes nothing. */
export function createStore<State extends object>(initial: State): Store<State> {
  const listeners = new Set<() => void>();
  let state = initial;
  let isPending = false;
  const notify = (): void => {
    isPending = false;
    for (const listener of listeners) listener();
  };
  return {
    get: () => state,
    set: (changes) => {
      if (Object.entries(changes).every(([key, value]) => Reflect.get(state, key) === value)) return;
      state = { ...state, ...changes };
      if (!isPending) setImmediate(notify);
      isPending = true;
    },
    subscribe: (listener) => {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** A copy of the map with one entry replaced, or removed by `undefined`. */
export function withEntry<Key, Value>(map: ReadonlyMap<Key, Value>, key: Key, value: Value | undefined) {
  const copy = new Map(map);
  if (value === undefined) copy.delete(key);
  else copy.set(key, value);
  return copy;
}
