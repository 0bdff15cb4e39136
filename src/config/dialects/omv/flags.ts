import { UsageError } from '../../../system/errors.ts';
import { suggestionHint } from '../../../system/suggest.ts';
import type { Findings } from '../../findings.ts';
import { type TreeInput, type TreeNode, toTree } from '../../tree.ts';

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

/** The keys that `--omv-NAME=VALUE` flags set. */
export function readFlags(flags: readonly string[], findings: Findings): Map<string, TreeNode> {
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
