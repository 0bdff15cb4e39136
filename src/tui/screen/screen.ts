import type { ProjectLocation } from '../../project/types.ts';
import { errorMessage } from '../../system/errors.ts';
import { actionFor, bindKeys, keyProblems } from '../input/keys.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import type { Services } from '../services.ts';
import { createStore } from '../store.ts';
import type { Size } from '../terminal.ts';
import { COMMANDS } from './commands.ts';
import { pressInDialog, say } from './dialogs.ts';
import { typeFilter } from './navigation.ts';
import { type Context, type Host, initialState, labAt } from './state.ts';
import { createWatcher } from './watcher.ts';

export type ScreenOptions = {
  readonly size: Size;
  /** The `keys` setting. */
  readonly keys: Readonly<Record<string, string>>;
  /** The project to start at. It is listed wherever it is kept. */
  readonly project?: ProjectLocation;
};

export type Screen = Context & {
  readonly press: (key: Keystroke) => void;
  /** Follows changes until the function that it returns is called. */
  readonly watch: () => () => void;
};

/** The live screen without its drawing: state, and what keys do to it. */
export function createScreen(services: Services, host: Host, { size, keys, project }: ScreenOptions): Screen {
  const [problem] = keyProblems(keys);
  const store = createStore(initialState({ size, bindings: bindKeys(problem ? {} : keys), mainDir: services.mainDir }));
  const { refresh, watch } = createWatcher(store, services, project);
  const context = { store, services, host, refresh };
  if (project || store.get().labs.length === 1) store.set({ focus: 'machines', labKey: project && labAt(project).key });
  if (problem) say(store, `The keys setting is ignored: ${problem}`, 'yellow');
  const press = (key: Keystroke): void => {
    dispatch(context, key).catch((error) => say(store, `✗ ${errorMessage(error)}`, 'red'));
  };
  return { ...context, press, watch };
}

async function dispatch(context: Context, key: Keystroke): Promise<unknown> {
  const { store } = context;
  store.set({ message: undefined });
  const state = store.get();
  const [dialog] = state.dialogs;
  if (state.wizard) return state.wizard.press(key);
  if (state.held && key !== 'ctrl+c' && !dialog) return state.held.push(key);
  if (dialog) return pressInDialog(store, dialog, key);
  if (state.typing) return store.set(typeFilter(state, state.typing, key));
  if (typeof key !== 'string') return undefined;
  const action = key === 'ctrl+c' ? 'quit' : actionFor(state.bindings, key);
  return action && COMMANDS[action](context);
}
