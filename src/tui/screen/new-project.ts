import type { WizardOutcome, WizardPreset } from '../wizard/state.ts';
import type { Context } from './context.ts';
import { startJob } from './jobs.ts';
import { say } from './messages.ts';
import { selectLab } from './navigation.ts';
import { labAt } from './state.ts';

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
