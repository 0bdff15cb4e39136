import { fieldOf } from '../input/field.ts';
import { ACTIONS, type Action, KEY_TABLE } from '../input/keys.ts';
import type { Keystroke } from '../input/keystrokes.ts';
import type { Store } from '../store.ts';
import type { LifeCycleVerb } from '../tasks.ts';
import { fit, span } from '../text/line.ts';
import type { WizardOutcome, WizardPreset } from '../wizard/state.ts';
import { choose, confirm, say } from './dialogs.ts';
import { crash, cutOrHeal, delay, freeze, loss, partition } from './fault-commands.ts';
import { startJob } from './jobs.ts';
import {
  clone,
  deleteSnapshot,
  editConfiguration,
  openShell,
  reset,
  restoreSnapshot,
  runLifeCycle,
  saveSnapshot,
} from './lab-commands.ts';
import { cyclePane, cycleTab, goBack, move, movePage, selectLab, showTab, toggleMark } from './navigation.ts';
import { type Context, keyOf, type Lab, labAt, type ScreenState, selectedLab } from './state.ts';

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
  partition: onLab(partition),
  delay: onLab(delay),
  loss: onLab(loss),
  freeze: onLab(freeze),
  crash: onLab(crash),
  healAll: onLab((context, lab) => startJob(context, lab, { verb: 'heal' })),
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
  clone: onLab(clone),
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

/**
 * Runs `open`, and keeps the keys that are typed meanwhile from the screen. They are meant for what is opening: someone
 * who presses `n` and types "demo" at once does not mean destroy and edit.
 */
async function holdingKeys(store: Store<ScreenState>, open: (held: readonly Keystroke[]) => Promise<void>) {
  const held: Keystroke[] = [];
  store.set({ held });
  try {
    await open(held);
  } finally {
    store.set({ held: undefined });
  }
}

/** Resolves once the wizard is open. Its `outcome` comes when the screen has moved to the new project, if any. */
export async function openWizard(context: Context, preset: WizardPreset = {}) {
  const [{ createWizard }, services] = await Promise.all([import('../wizard/wizard.ts'), context.services.wizard()]);
  const wizard = await createWizard(services, preset);
  context.store.set({ wizard });
  return { outcome: wizard.outcome.then((outcome) => closeWizard(context, outcome)) };
}

async function closeWizard(context: Context, outcome: WizardOutcome | undefined): Promise<WizardOutcome | undefined> {
  const { store, host, refresh } = context;
  if (outcome) {
    const lab = labAt(outcome.location);
    host.printLater(outcome.summary);
    await refresh();
    store.set({ ...selectLab(store.get(), lab), filters: {}, focus: 'machines', tab: 'log', isZoomed: false });
    if (outcome.shouldStart) startJob(context, lab, { verb: 'up' });
    say(store, `✓ Created ${lab.label}.`, 'green');
  }
  store.set({ wizard: undefined });
  return outcome;
}
