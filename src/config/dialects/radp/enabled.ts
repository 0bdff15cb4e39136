import type { Fields } from '../fields.ts';

/** radp takes a step, trigger, network or port only with `enabled: true`, although its manual makes that the default. */
export function isEnabled(entry: Pick<Fields<'enabled'>, 'flag' | 'get' | 'warn' | 'node'>): boolean {
  if (entry.get('enabled') === undefined && entry.node.entries.size > 0) {
    entry.warn('enabled', 'is not set, so this entry is left out, as radp leaves it out', 'Add `enabled: true`.');
  }
  return entry.flag('enabled') === true;
}
