import { existsSync } from 'node:fs';
import { holdsSecret, revealSecrets } from '../config/secrets.ts';
import type { Guest } from '../guest/types.ts';
import type { Script, Trigger, TriggerAction } from '../plan/steps/types.ts';
import type { MachinePlan } from '../plan/types.ts';
import { EphmanError, errorMessage } from '../system/errors.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { explainFailure, type ProvisionContext } from './context.ts';
import { scriptFile } from './paths.ts';
import { type Runnable, runInGuest, runOnHost } from './scripts.ts';

export type Moment = { readonly when: Trigger['when']; readonly action: TriggerAction };

/** A trigger with `abort` has ended the command. */
export class TriggerAbort extends EphmanError {
  override readonly name: string = 'TriggerAbort';
  override readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message, { hint: NEXT_MOVE });
    this.exitCode = exitCode;
  }
}

type Place = { readonly context: ProvisionContext; readonly machine?: MachinePlan; readonly guest?: Guest };

// halt and destroy run the triggers that were recorded at `up`, so editing the configuration does not get past one.
const NEXT_MOVE = 'To go on without triggers, run the command again with EPHMAN_SKIP_TRIGGERS=1.';

/** Runs a machine's triggers for one moment. Without a guest, what would run in it is skipped. */
export async function runTriggers(
  context: ProvisionContext,
  machine: MachinePlan,
  guest: Guest | undefined,
  moment: Moment,
  operation: Operation,
): Promise<void> {
  for (const trigger of dueTriggers(machine, 'machine', moment)) {
    await runTrigger(trigger, moment, { context, machine, guest }, forMachine(operation, machine.name));
  }
}

/** Runs the `scope: lab` triggers of the machines that a command acts on, each once. */
export async function runLabTriggers(
  context: ProvisionContext,
  machines: readonly MachinePlan[],
  moment: Moment,
  operation: Operation,
): Promise<void> {
  const all = machines.flatMap((machine) => dueTriggers(machine, 'lab', moment));
  const distinct = new Map(all.map((trigger) => [JSON.stringify(trigger), trigger]));
  for (const trigger of distinct.values()) await runTrigger(trigger, moment, { context }, operation);
}

function dueTriggers({ triggers }: MachinePlan, scope: Trigger['scope'], { when, action }: Moment): Trigger[] {
  if (!['', '0'].includes(process.env.EPHMAN_SKIP_TRIGGERS ?? '')) return [];
  return triggers.filter(
    (trigger) => trigger.scope === scope && trigger.when === when && trigger.actions.includes(action),
  );
}

async function runTrigger(trigger: Trigger, moment: Moment, place: Place, operation: Operation): Promise<void> {
  const what = `trigger "${trigger.name}"`;
  if (trigger.info) operation.emit({ type: 'notice', message: trigger.info });
  if (trigger.warn) operation.emit({ type: 'warning', message: trigger.warn });
  try {
    await runScripts(trigger, moment, place, operation);
  } catch (error) {
    operation.signal.throwIfAborted();
    const failure = explainFailure(error, what, trigger.source, NEXT_MOVE);
    if (trigger.onError === 'halt') throw failure;
    operation.emit({ type: 'warning', message: errorMessage(failure) });
  }
  if (trigger.abort !== undefined) throw new TriggerAbort(`${what} stopped ${moment.action}`, trigger.abort);
}

async function runScripts(trigger: Trigger, moment: Moment, place: Place, operation: Operation): Promise<void> {
  const { context, machine, guest } = place;
  const { name, onHost, inGuest, exitCodes } = trigger;
  const attempt = async (script: Script, start: (script: Runnable) => Promise<void>): Promise<void> => {
    const obstacle = ['halt', 'destroy'].includes(moment.action) ? obstacleTo(script, context) : undefined;
    if (obstacle) return operation.emit({ type: 'warning', message: `trigger "${name}" skipped: ${obstacle}` });
    operation.emit({ type: 'phase', phase: `trigger: ${name}` });
    await start({ ...script, exitCodes, env: { EPHMAN_ACTION: moment.action, ...script.env } });
  };
  if (onHost) await attempt(onHost, (script) => runOnHost(script, context, machine, operation));
  if (!inGuest) return;
  if (machine && guest) await attempt(inGuest, (script) => runInGuest(script, { context, machine, guest, operation }));
  else operation.emit({ type: 'notice', message: `trigger "${name}" skipped: the machine is not running` });
}

/** halt and destroy must work with no secret and no project, so these do not count as failures there. */
function obstacleTo(script: Script, { projectDir, secrets }: ProvisionContext): string | undefined {
  const gone = [projectDir, scriptFile(projectDir, script)].find((path) => path && !existsSync(path));
  if (gone) return `${gone} is gone`;
  const texts = [script.inline ?? '', ...Object.values(script.env)];
  const lacksSecret = texts.some((text) => holdsSecret(revealSecrets(text, secrets)));
  return lacksSecret ? 'it needs a secret, and secrets are not kept' : undefined;
}
