import type { Fields } from '../fields.ts';

/** The keys that an entry of `:vms` may carry too. Its value then replaces the global one whole. */
export const VM_KEYS = [
  ':image',
  ':cpus',
  ':memory',
  ':disks',
  ':disksize',
  ':sync',
  ':syncdir',
  ':syncsrc',
  ':cd',
  ':puppet',
  ':classes',
  ':shell',
  ':docker',
  ':kubernetes',
  ':ansible',
  ':playbook',
  ':ansible_extras',
  ':poolid',
  ':repos',
  ':update',
  ':reboot',
  ':unsafe',
  ':nested',
] as const;

export const ROOT_KEYS = [
  ...VM_KEYS,
  ':domain',
  ':network',
  ':namespace',
  ':count',
  ':vms',
  ':boxurlprefix',
  ':folder',
  ':extern',
  ':cachier',
  ':username',
  ':password',
  ':tests',
  ':comment',
  ':reallyrm',
] as const;

export type Settings = Fields<(typeof ROOT_KEYS)[number]>;
export type VmSettings = Fields<(typeof VM_KEYS)[number] | ':name' | ':ip'>;

/** The defaults that are not empty or false. */
export const DEFAULTS = {
  ':domain': 'example.com',
  ':network': '192.168.123.0/24',
  ':namespace': 'omv',
  ':count': 1,
  ':image': 'centos-7.1',
  ':disksize': '40G',
  ':sync': 'rsync',
  ':poolid': true,
};

/** Whether a key that takes true, a list or a map is on. As in Ruby, an empty list is. */
export function isOn<Key extends string>(fields: Fields<Key>, key: Key): boolean {
  const node = fields.filled(key);
  return node !== undefined && (node.kind !== 'scalar' || fields.flag(key) === true);
}
