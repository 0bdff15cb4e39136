import type { MachinePlan, Plan } from '../plan/types.ts';
import type { Diagnostic, Source } from '../system/errors.ts';
import { suggestionHint } from '../system/matching.ts';
import type { Objections } from './engine.ts';

/** Objects to one of a machine's keys. Without a `source`, it is placed where that key was written. */
export type Report = (key: string, message: string, hint?: string, source?: Source) => void;

/** The keys of `provider.<engine>`. */
export type SettingRules = Readonly<Record<string, readonly [expected: string, isValid: (value: unknown) => boolean]>>;

/** The check of a plan, for an engine that is not Vagrant. `errors` are those of the host. */
export function checkMachines(
  { plugins, machines }: Plan,
  { engine, rules, errors }: { engine: string; rules: SettingRules; errors: Diagnostic[] },
  check: (machine: MachinePlan, refuse: Report, warn: Report) => void,
): Objections {
  const warnings: Diagnostic[] = plugins.map(({ name, source }) => ({
    source,
    key: 'plugins',
    message: `${name} is a Vagrant plugin, and has no effect on the ${engine} engine`,
  }));
  for (const machine of machines) {
    const into =
      (list: Diagnostic[]): Report =>
      (key, message, hint, source = machine.sources[key.replace(/\..*/, '')] ?? machine.sources['']) =>
        void list.push({ source, key, message, hint });
    const refuse = into(errors);
    for (const [name, value] of Object.entries(machine.provider[engine] ?? {})) {
      const key = `provider.${engine}.${name}`;
      const [expected, isValid] = (Object.hasOwn(rules, name) && rules[name]) || [];
      if (!isValid) refuse(key, 'is not a setting', suggestionHint(name, Object.keys(rules)));
      else if (!isValid(value)) refuse(key, `expected ${expected}`, 'Correct it.');
    }
    check(machine, refuse, into(warnings));
  }
  return { errors: distinct(errors), warnings: distinct(warnings) };
}

// A key under `defaults` would otherwise be reported once for each machine.
function distinct(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(diagnostics.map((each) => [JSON.stringify(each), each])).values()];
}
