import { fieldOf } from '../input/field.ts';
import { ACTIONS, type Action, KEY_TABLE } from '../input/keys.ts';
import type { LifeCycleVerb } from '../services.ts';
import { fit, span } from '../text/line.ts';
import type { Context } from './context.ts';
import { choose, confirm } from './dialogs.ts';
import { editConfiguration } from './edit.ts';
import { holdingKeys } from './held-keys.ts';
import { crash, cutOrHeal, openShell, runLifeCycle } from './machine-commands.ts';
import { say } from './messages.ts';
import { cyclePane, cycleTab, goBack, move, movePage, showTab, toggleMark } from './navigation.ts';
import { openWizard } from './new-project.ts';
import { keyOf, selectedLab } from './selection.ts';
import { deleteSnapshot, reset, restoreSnapshot, saveSnapshot } from './snapshot-commands.ts';
import type { Lab, ScreenState } from './state.ts';

type Command = (context: Context) => unknown;

const change =
  (changesTo: (state: ScreenState) => Partial<ScreenState>): Command =>
  ({ store }) =>
    store.set(changesTo(store.get()));

const onLab =
  (command: (context: Context, lab: Lab) => unknown): Command =>
  (context) => {
    const state = context.store.get();
    const lab = selectedLab(state);
    if (lab) return command(context, lab);
    return say(context.store, `No project is selected. Press ${keyOf(state, 'newProject')} to create one.`);
  };

const onTargets = (verb: LifeCycleVerb): Command => onLab((context, lab) => runLifeCycle(context, lab, verb, false));
const onAll = (verb: LifeCycleVerb): Command => onLab((context, lab) => runLifeCycle(context, lab, verb, true));
const ssh = onLab((context, lab) => holdingKeys(context.store, () => openShell(context, lab)));

/** What each action of the key table does. */
export const COMMANDS: Readonly<Record<Action, Command>> = {
  up: onTargets('up'),
  ssh,
  open: (context) =>
    context.store.get().focus === 'projects' ? context.store.set({ focus: 'machines' }) : ssh(context),
  halt: onTargets('halt'),
  destroy: onTargets('destroy'),
  reload: onTargets('reload'),
  provision: onTargets('provision'),
  suspend: onTargets('suspend'),
  cut: onLab(cutOrHeal),
  crash: onLab(crash),
  mark: change(toggleMark),
  upAll: onAll('up'),
  haltAll: onAll('halt'),
  destroyAll: onAll('destroy'),
  reloadAll: onAll('reload'),
  provisionAll: onAll('provision'),
  suspendAll: onAll('suspend'),
  saveSnapshot: onLab(saveSnapshot),
  restoreSnapshot: onLab(restoreSnapshot),
  deleteSnapshot: onLab(deleteSnapshot),
  reset: onLab(reset),
  cancel: onLab(cancel),
  edit: onLab((context, lab) => holdingKeys(context.store, () => editConfiguration(context, lab))),
  previous: change((state) => move(state, -1)),
  next: change((state) => move(state, 1)),
  pageUp: change((state) => movePage(state, -1)),
  pageDown: change((state) => movePage(state, 1)),
  first: change((state) => move(state, Number.NEGATIVE_INFINITY)),
  last: change((state) => move(state, Number.POSITIVE_INFINITY)),
  nextPane: change((state) => cyclePane(state, 1)),
  previousPane: change((state) => cyclePane(state, -1)),
  filter: change(({ filters, focus }) => ({ typing: fieldOf(filters[focus]) })),
  back: change(goBack),
  showLog: change((state) => showTab(state, 'log')),
  showConsole: change((state) => showTab(state, 'console')),
  showConfig: change((state) => showTab(state, 'config')),
  showNetwork: change((state) => showTab(state, 'network')),
  showSnapshots: change((state) => showTab(state, 'snapshots')),
  nextTab: change((state) => cycleTab(state, 1)),
  previousTab: change((state) => cycleTab(state, -1)),
  oneMachine: change(({ isOneMachine }) => ({ isOneMachine: !isOneMachine, tab: 'log', scroll: undefined })),
  zoom: change(({ isZoomed }) => ({ isZoomed: !isZoomed, focus: 'details' })),
  newProject: (context) =>
    holdingKeys(context.store, async (held) => {
      await openWizard(context);
      for (const key of held) context.store.get().wizard?.press(key);
    }),
  redraw: ({ host }) => host.repaint(),
  help: showHelp,
  quit,
};

function cancel({ store }: Context, lab: Lab): void {
  const job = store.get().jobs.get(lab.key);
  job?.cancel();
  say(store, job ? `Cancelling ${job.title}…` : `This screen has started nothing on ${lab.label}.`);
}

async function showHelp(context: Context): Promise<void> {
  const { bindings } = context.store.get();
  const entries = ACTIONS.map((action) => ({
    value: action,
    group: KEY_TABLE[action].group,
    line: [...fit([span(bindings[action].join(' '), 'cyan', 'bold')], 17), span(KEY_TABLE[action].does)],
  }));
  const chosen = await choose(context.store, { title: 'Keys', entries, verb: 'run' });
  const action = ACTIONS.find((each) => each === chosen);
  if (action) await COMMANDS[action](context);
}

async function quit({ store, host }: Context): Promise<void> {
  const { jobs, labs } = store.get();
  const running = labs.filter(({ key }) => jobs.has(key)).map(({ key, label }) => `${label}: ${jobs.get(key)?.title}`);
  const text = `${running.join('\n')}\n\nQuitting cancels that. Machines that are running keep running.`;
  if (jobs.size > 0 && !(await confirm(store, { title: 'Quit during an operation?', text, verb: 'quit' }))) return;
  host.quit(0);
}
