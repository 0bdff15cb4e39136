import { definitionFinder, type StepLibrary } from '../config/step-files.ts';
import { type Definition, usedDefinition } from '../plan/steps/scripts.ts';
import { UsageError } from '../system/errors.ts';

/** What `use: NAME` offers. */
export type ReadyStep = {
  readonly name: string;
  readonly kind: 'step' | 'trigger';
  readonly origin: StepLibrary;
  readonly file: string;
  readonly description: string;
  readonly privileged: boolean;
  readonly variables: readonly ReadyVariable[];
  /** In each of these lists, at least one variable must have a value. */
  readonly requires: readonly (readonly string[])[];
};

export type ReadyVariable = {
  readonly name: string;
  readonly description: string;
  readonly default?: string;
  readonly required: boolean | 'if_privileged';
};

/** The ready-made steps and triggers that a project can use, or the one of them that `name` names. */
export function readySteps(projectDir: string | undefined, name?: string): ReadyStep[] {
  const find = definitionFinder(projectDir);
  const refuse = (message: string, hint: string): never => {
    throw new UsageError(message, { hint });
  };
  return (name ? [name] : find.names()).flatMap((wanted) => usedDefinition(wanted, find, refuse) ?? []).map(describe);
}

function describe(definition: Definition): ReadyStep {
  const { name, library, file, description = '', where, when, actions, required_env: requires = [] } = definition;
  const variables = Object.entries(definition.variables ?? {}).map(([variable, about]) => ({
    name: variable,
    description: about?.description ?? '',
    default: about?.default,
    required: about?.required ?? false,
  }));
  const kind = when || actions || where === 'host' ? 'trigger' : 'step';
  const privileged = where !== 'host' && (definition.privileged ?? true);
  return { name, kind, origin: library, file, description, privileged, variables, requires };
}
