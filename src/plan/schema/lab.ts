import * as z from 'zod';
import { parseAddress } from '../../config/ipv4.ts';
import { isJsonMap } from '../../config/tree.ts';
import {
  addressOrAuto,
  argument,
  dataMap,
  expecting,
  hostname,
  hostnameOrEmpty,
  line,
  listOf,
  orShorthand,
  subnet,
  text,
  wholeNumber,
} from './fields.ts';

const vip = z.preprocess(
  vipsByName,
  z.record(hostname, addressOrAuto.nullable()).meta({ shortForms: ['string', 'array'] }),
);

/** The keys that machines depend on. */
export const labSchema = z.object({
  env: line.optional().describe('The environment, unless -e or EPHMAN_ENV names one'),
  engine: z.enum(['auto', 'qemu', 'vagrant']).optional().describe('What runs the machines'),
  domain: hostnameOrEmpty.optional().describe('Gives each machine the name <hostname>.<domain>'),
  network: listOf(subnet).optional().describe('Machines without an address get one here, and none may lie outside'),
  vip: vip.optional().describe('Reserved addresses by name. `auto` picks one'),
});

const verboseError = expecting('true, false or a level', 'Write `true`, or from `v` to `vvvvvv`.');
const variablesByGroup = z.record(z.string(), dataMap).optional();

export const ansibleSchema = z.object({
  dir: line.optional().describe('The directory of playbooks and host_vars (default: ansible)'),
  playbook: argument.optional().describe('Inside dir. It runs once, when all machines are up'),
  groups: z
    .record(z.string(), z.union([z.array(line), line, dataMap]))
    .optional()
    .describe('Machines by group; also `g:children`, `g:vars` and ranges such as web[1:3]'),
  verbose: z
    .union(
      [z.boolean(), wholeNumber(0, 6), z.string().regex(/^-?v{1,6}$/, { error: verboseError, abort: true })],
      verboseError,
    )
    .optional(),
  extra_vars: z.union([dataMap, line]).optional().describe('A map, or the path of a file'),
  context_vars: variablesByGroup.describe('By group: values computed over `nodes`, which join `context`'),
  group_vars: variablesByGroup.describe('By group: variables computed over `nodes` and `context`'),
  host_vars: variablesByGroup.describe('By group: variables computed for each `node`'),
});

const extern = z.strictObject({
  repository: argument.describe('A git URL or path'),
  directory: argument.optional().describe("Where in the project (default: the repository's name)"),
  branch: argument.optional(),
  type: z.literal('git').optional(),
});

const plugin = z.strictObject({
  name: argument,
  required: z.boolean().optional().describe('Refuse to start without it'),
  options: dataMap.optional(),
});

/** The keys that may depend on machines and addresses. */
export const extrasSchema = z.object({
  ansible: ansibleSchema.optional().describe('The inventory, its variables and the playbook'),
  extern: listOf(orShorthand('repository', extern)).optional().describe('Repositories that `up` clones'),
  plugins: listOf(orShorthand('name', plugin)).optional().describe('Vagrant plugins and their settings'),
  tests: listOf(text).optional().describe('Host commands for `ephman test`'),
});

/** The keys that are read before the plan, and are here for editors. */
export const layeringSchema = z.object({
  includes: listOf(orShorthand('file', z.object({ file: line })))
    .optional()
    .describe('Files merged over this one'),
  params: dataMap.optional().describe('Parameters: defaults or declarations, used as {{ params.name }}'),
  params_merge: z.enum(['replace', 'concat', 'extend']).optional().describe('How lists meet across parameter layers'),
});

export type LabInput = z.output<typeof labSchema>;
export type ExtrasInput = z.output<typeof extrasSchema>;
export type AnsibleInput = z.output<typeof ansibleSchema>;

// `vip: db`, `vip: 10.0.0.9` and `vip: {name: db, ip: 10.0.0.9}` are short for a map, alone or in a list.
function vipsByName(value: unknown): unknown {
  const entriesOf = (item: unknown): [string, unknown][] | undefined => {
    if (typeof item === 'string') return [parseAddress(item) || /^[\d.]+$/.test(item) ? ['vip', item] : [item, null]];
    if (!isJsonMap(item)) return undefined;
    const { name, ip = null, ...others } = item;
    return typeof name === 'string' && Object.keys(others).length === 0 ? [[name, ip]] : Object.entries(item);
  };
  const entries = [value].flat().map(entriesOf);
  return entries.every((each) => each !== undefined) ? Object.fromEntries(entries.flat()) : value;
}
