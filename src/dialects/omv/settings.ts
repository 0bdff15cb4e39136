import { isAbsolute, join } from 'node:path';
import type { Findings } from '../../config/findings.ts';
import { override } from '../../config/merge.ts';
import { isNull, type MapNode, mapNode, type TreeInput, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import { UsageError } from '../../system/errors.ts';
import { suggestionHint } from '../../system/matching.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';

// Oh-My-Vagrant cannot load a file that lacks one of these.
const VITAL_KEYS = [':network', ':image', ':folder', ':syncdir', ':syncsrc', ':extern', ':tests', ':count'];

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

type Reader = (text: string) => TreeInput;

const asText: Reader = (text) => text;
const asList: Reader = (text) => text.split(',').filter(Boolean);
const asFlag: Reader = (text) => (/^(true|yes|false|no)$/i.test(text) ? /^[ty]/i.test(text) : text);
const asFlagOrList =
  (word: string): Reader =>
  (text) => {
    const flag = text.toLowerCase() === word || asFlag(text);
    return typeof flag === 'boolean' ? flag : text !== '' && asList(text);
  };

const each = (names: string, reader: Reader): [string, Reader][] => names.split(' ').map((name) => [name, reader]);

const READERS = new Map<string, Reader>([
  ...each('domain network image disksize boxurlprefix sync syncdir syncsrc folder cd namespace', asText),
  ...each('username password comment cpus memory disks count', asText),
  ...each('puppet kubernetes cachier update reboot unsafe nested reallyrm reallyrmonce', asFlag),
  ...each('shell ansible playbook tests vms puppet-classes extern', asList),
  ['docker', asFlagOrList('true')],
  ['poolid', asFlagOrList('auto')],
  ['repos', asFlagOrList('all')],
  ['ansible-extras', () => ({})],
]);
const KEYS = new Map([
  ['puppet-classes', ':classes'],
  ['ansible-extras', ':ansible_extras'],
  ['reallyrmonce', ':reallyrm'],
]);

/** The file's keys over their defaults, and the flags over both. `folder` holds the lab's scripts and modules. */
export function readSettings(
  root: MapNode,
  flagWords: readonly string[],
  lab: ForeignLab,
): { settings: Settings; folder: string } {
  const flags = readFlags(flagWords, lab.findings);
  const folderNode = flags.get(':folder') ?? root.entries.get(':folder');
  const named = textOf(folderNode) ?? '';
  const folder = isAbsolute(named) ? '' : named;
  if (folderNode && folder !== named)
    lab.findings.warn({ source: folderNode.source, key: ':folder', message: 'is absolute, so it counts as empty' });
  const file = (folder && lab.read(join(folder, 'omv.yaml'))) || root;

  if (file.entries.size === 0)
    lab.findings.warn({ source: file.source, message: 'is empty, so every key has its default' });
  const entries = new Map<string, TreeNode>(file.entries);
  for (const [key, value] of flags) {
    const earlier = entries.get(key);
    entries.set(key, earlier ? override(earlier, value) : value);
  }
  if (isNull(entries.get(':namespace')) && VITAL_KEYS.every((key) => !isNull(entries.get(key)))) {
    const message = 'is not set, so counted machines are called 1, 2 and so on, as in Oh-My-Vagrant';
    lab.findings.warn({ source: file.source, key: ':namespace', message, hint: 'Add `:namespace: omv`.' });
    entries.set(':namespace', toTree('', file.source));
  }
  for (const [key, value] of Object.entries(DEFAULTS)) {
    if (isNull(entries.get(key))) entries.set(key, toTree(value, file.source));
  }
  return { settings: new Fields(mapNode(entries, file.source), '', ROOT_KEYS, lab.findings), folder };
}

/** Whether a key that takes true, a list or a map is on. As in Ruby, an empty list is. */
export function isOn<Key extends string>(fields: Fields<Key>, key: Key): boolean {
  const node = fields.filled(key);
  return node !== undefined && (node.kind !== 'scalar' || fields.flag(key) === true);
}

/** The keys that `--omv-NAME=VALUE` flags set. */
function readFlags(flags: readonly string[], findings: Findings): Map<string, TreeNode> {
  return new Map(
    flags.map((flag) => {
      const [, name = '', text] = /^--omv-([^=]*)(?:=(.*))?$/s.exec(flag) ?? [];
      const source = { file: `--omv-${name}` };
      const read = READERS.get(name);
      if (!read)
        throw new UsageError(`unknown flag ${source.file}`, { hint: suggestionHint(name, [...READERS.keys()]) });
      if (text === undefined)
        throw new UsageError(`${source.file} needs a value`, { hint: `Write ${source.file}=VALUE.` });
      const key = KEYS.get(name) ?? `:${name}`;
      if (name === 'ansible-extras')
        findings.warn({ source, key, message: 'is emptied whatever the value, as in Oh-My-Vagrant' });
      return [key, toTree(read(text), source)];
    }),
  );
}
