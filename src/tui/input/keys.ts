import { suggestionHint } from '../../system/matching.ts';

type KeyRow = {
  readonly group: string;
  /** Separated by spaces, as in the `keys` setting. */
  readonly keys: string;
  /** Its word in the footer. */
  readonly label: string;
  readonly does: string;
};

const inGroup =
  (group: string) =>
  (keys: string, label: string, does: string): KeyRow => ({ group, keys, label, does });
const machines = inGroup('Machines');
const lab = inGroup('The whole lab');
const faults = inGroup('Faults');
const moving = inGroup('Moving');
const view = inGroup('Details');
const screen = inGroup('The screen');

/** The one table behind dispatch, the footer, the help and docs/screen.md. */
export const KEY_TABLE = {
  up: machines('u', 'up', 'up: create, start or resume, and provision'),
  ssh: machines('s', 'ssh', 'ssh: open a shell on the selected machine'),
  open: machines('enter', 'open', 'ssh; on a project, go to its machines'),
  halt: machines('h', 'halt', 'halt: shut down'),
  destroy: machines('d', 'destroy', 'destroy: delete with all disks, after asking'),
  reload: machines('r', 'reload', 'reload: restart with the current configuration'),
  provision: machines('p', 'provision', 'provision: run the steps and the playbook again'),
  suspend: machines('z', 'suspend', 'suspend: save to disk and stop'),
  mark: machines('space', 'mark', 'mark a machine, to act on several'),
  upAll: lab('U', 'up all', 'bring every machine up'),
  haltAll: lab('H', 'halt all', 'halt every machine'),
  destroyAll: lab('D', 'destroy all', 'destroy every machine, after asking'),
  reloadAll: lab('R', 'reload all', 'reload every machine'),
  provisionAll: lab('P', 'provision all', 'provision every machine'),
  suspendAll: lab('Z', 'suspend all', 'suspend every machine'),
  saveSnapshot: lab('T', 'take', 'take a snapshot'),
  restoreSnapshot: lab('B', 'go back', 'go back to a snapshot, after asking'),
  deleteSnapshot: lab('W', 'delete', 'delete a snapshot, after asking'),
  reset: lab('F', 'reset', 'reset to the fresh snapshot, after asking'),
  clone: lab('C', 'clone', 'clone: make a running copy, as a new project'),
  cancel: lab('c', 'cancel', 'cancel the running operation'),
  edit: lab('e', 'edit', 'edit the configuration in $EDITOR'),
  cut: faults('x', 'cut/heal', 'cut off from the private networks, or heal'),
  partition: faults('|', 'partition', 'partition from other machines'),
  delay: faults('~', 'delay', 'delay packets'),
  loss: faults('%', 'loss', 'drop a share of packets'),
  freeze: faults('*', 'freeze', 'freeze: stop the processors'),
  crash: faults('!', 'crash', 'crash: pull the plug, after asking'),
  healAll: faults('X', 'heal all', 'heal every machine'),
  previous: moving('up k', 'up', 'one row up'),
  next: moving('down j', 'down', 'one row down'),
  pageUp: moving('pageup ctrl+u', 'page up', 'one page up'),
  pageDown: moving('pagedown ctrl+d', 'page down', 'one page down'),
  first: moving('g home', 'top', 'to the top'),
  last: moving('G end', 'end', 'to the end; a log is followed again'),
  nextPane: moving('tab right', 'pane', 'the next pane'),
  previousPane: moving('shift+tab left', 'pane', 'the previous pane'),
  filter: moving('/', 'filter', 'filter the pane; in the details, search'),
  back: moving('esc', 'back', 'clear the filter, marks or failure; go back'),
  showLog: view('1', 'log', 'the operation log'),
  showConsole: view('2', 'console', "the selected machine's serial console"),
  showConfig: view('3', 'config', 'the configuration, as it is written'),
  showNetwork: view('4', 'network', 'a drawing of the networks'),
  showSnapshots: view('5', 'snapshots', 'the snapshots'),
  nextTab: view(']', 'tab', 'the next tab'),
  previousTab: view('[', 'tab', 'the previous tab'),
  oneMachine: view('m', 'one/all', 'the log of the selected machine, or of all'),
  zoom: view('+', 'zoom', 'give the details the whole window, or undo that'),
  newProject: screen('n', 'new', 'create a project with the wizard'),
  redraw: screen('ctrl+l', 'redraw', 'draw everything again'),
  help: screen('?', 'help', 'list the keys'),
  quit: screen('q', 'quit', 'quit; machines keep running'),
} as const satisfies Record<string, KeyRow>;

export type Action = keyof typeof KEY_TABLE;
export type Bindings = Readonly<Record<Action, readonly string[]>>;

export const ACTIONS = Object.keys(KEY_TABLE) as Action[];

const NAMED_KEYS = 'up down left right pageup pagedown home end enter esc tab shift+tab space backspace delete'.split(
  ' ',
);
// Ctrl-C always leaves, and a terminal sends the other four as backspace, tab and enter.
const CONTROL_KEY = /^ctrl\+(?![chijm])[a-z]$/;

/** The table with the user's `keys` setting applied. A key that the user gave to one action leaves any other. */
export function bindKeys(setting: Readonly<Record<string, string>>): Bindings {
  const taken = ACTIONS.flatMap((action) => wordsOf(setting[action] ?? ''));
  const keysOf = (action: Action): string[] => {
    const own = setting[action];
    return own === undefined ? wordsOf(KEY_TABLE[action].keys).filter((key) => !taken.includes(key)) : wordsOf(own);
  };
  return Object.fromEntries(ACTIONS.map((action) => [action, keysOf(action)])) as Record<Action, string[]>;
}

export function actionFor(bindings: Bindings, key: string): Action | undefined {
  return ACTIONS.find((action) => bindings[action].includes(key));
}

/** What is wrong with a `keys` setting, a sentence each. */
export function keyProblems(setting: Readonly<Record<string, string>>): string[] {
  const owners = new Map<string, string>();
  return Object.entries(setting).flatMap(([action, keys]) => {
    if (!Object.hasOwn(KEY_TABLE, action)) return `"${action}" is not an action. ${suggestionHint(action, ACTIONS)}`;
    return wordsOf(keys).flatMap((key) => {
      const owner = owners.get(key) ?? action;
      owners.set(key, owner);
      if (owner !== action) return `"${key}" is given to both ${owner} and ${action}.`;
      if ([...key].length === 1 || NAMED_KEYS.includes(key) || CONTROL_KEY.test(key)) return [];
      return `"${key}" is not a key. Use one character, ctrl+LETTER (not c, h, i, j or m), or: ${NAMED_KEYS.join(', ')}.`;
    });
  });
}

function wordsOf(keys: string): string[] {
  return keys.split(' ').filter(Boolean);
}
