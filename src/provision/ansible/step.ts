import type { AnsibleStep } from '../../plan/steps/types.ts';
import { EphmanError } from '../../system/errors.ts';
import type { Target } from '../context.ts';
import { writeAnsibleFiles } from './files.ts';
import { runAnsible } from './run.ts';

export async function runAnsibleStep(step: AnsibleStep, { context, machine, operation }: Target): Promise<void> {
  writeAnsibleFiles(context, operation);
  const failure = await runAnsible(context, { ...step, limit: step.limit ?? machine.name }, operation);
  if (failure) throw new EphmanError(failure.reason, { detail: failure.detail });
}
