import * as z from 'zod';
import { LIMITS } from '../../config/limits.ts';
import { isJsonMap } from '../../config/tree.ts';
import { parseAddress } from '../../system/ipv4.ts';
import { testSchema } from '../tests.ts';
import {
  address,
  addressOrAuto,
  argument,
  dataMap,
  expecting,
  extraVars,
  groupName,
  hostname,
  hostnameOrEmpty,
  inventoryGroups,
  line,
  listOf,
  machineName,
  netmask,
  orShorthand,
  port,
  size,
  subnet,
  text,
  trimmedArgument,
  verbose,
  wholeNumber,
} from './fields.ts';
import { stepSchema, triggerSchema } from './steps.ts';

const vip = z.preprocess(
  vipsByName,
  z.record(hostname, addressOrAuto.nullable()).meta({ shortForms: ['string', 'array'] }),
);

/** The keys that machines depend on. */
export const labSchema = z.object({
  env: line.optional().describe('The environment, unless -e or EPHMAN_ENV names one'),
  engine: line.optional().describe('What runs the machines'),
  parallel: z.boolean().optional().describe('false: machines run their steps one after another, in order'),
  domain: hostnameOrEmpty.optional().describe('Gives each machine the name <hostname>.<domain>'),
  network: listOf(subnet).optional().describe('Machines without an address get one here, and none may lie outside'),
  vip: vip.optional().describe('Reserved addresses by name. `auto` picks one'),
});

/** The same, where `engine` is one of `engines`. */
export function labSchemaWith(engines?: readonly string[]): typeof labSchema {
  const engine = engines && z.enum(engines).optional().describe('What runs the machines');
  return engine ? (labSchema.extend({ engine }) as z.ZodObject as typeof labSchema) : labSchema;
}

const variablesByGroup = z.record(z.string(), dataMap).optional();

export const ansibleSchema = z.object({
  dir: line.optional().describe('The directory of playbooks and host_vars (default: ansible)'),
  playbook: argument.optional().describe('Inside dir. It runs once, when all machines are up'),
  groups: inventoryGroups,
  verbose,
  extra_vars: extraVars,
  context_vars: variablesByGroup.describe('By group: values computed over `nodes`, which join `context`'),
  group_vars: variablesByGroup.describe('By group: variables computed over `nodes` and `context`'),
  host_vars: variablesByGroup.describe('By group: variables computed for each `node`'),
});

const extern = z.strictObject({
  repository: trimmedArgument.describe('A git URL or path'),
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
  tests: listOf(testSchema).optional().describe('For `ephman test`: commands in guests, or on the host'),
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

const enabled = z.boolean().optional().describe('false drops it from the plan');
const autoConfig = z.boolean().optional().describe('Configure the interface in the guest (default: true)');
const guestPath = line.regex(/^\//, expecting('an absolute path in the guest', 'Begin it with "/", as in /share.'));

const nicAddress = {
  enabled,
  ip_private: addressOrAuto.optional().describe('Its address. Without one, it gets a stable address'),
  ip: addressOrAuto.optional().describe('The same as ip_private'),
  netmask: netmask.optional().describe("Default: the machine's, else the network's, else 255.255.255.0"),
};

const privateNetwork = z.looseObject({
  ...nicAddress,
  type: z.enum(['dhcp', 'static']).optional().describe('An address that is given is used with either'),
  auto_config: autoConfig,
  resolvname: hostnameOrEmpty.optional().describe("This address's name in every machine's /etc/hosts"),
  local_domain: hostnameOrEmpty.optional().describe('The domain of resolvname'),
});

const publicNetwork = z.looseObject({
  enabled,
  bridge: listOf(argument).optional().describe('Host bridges or interfaces to try, in order'),
  ip: addressOrAuto.optional().describe("Default: from that network's DHCP server"),
  netmask: netmask.optional(),
  auto_config: autoConfig,
});

const forwardedPort = z.looseObject({
  enabled,
  guest: port.describe('The port in the guest'),
  host: port.describe('The port on the host'),
  count: port.optional().describe('Forward this many consecutive ports (default: 1)'),
  host_ip: address.optional().describe('The host address to listen on (default: 127.0.0.1)'),
  protocol: z.enum(['tcp', 'udp']).optional(),
  auto_correct: z.boolean().optional().describe('Move a taken host port to a free one (default: true)'),
});

const syncedFolder = z.looseObject({
  enabled,
  host: line.describe('A directory, relative to the project. It is created if absent'),
  guest: guestPath.describe('Its path in the guest'),
  type: line.optional().describe("rsync (the default), live, or one of Vagrant's types such as nfs"),
  exclude: listOf(line).optional().describe('Patterns that rsync leaves out'),
  owner: argument.optional(),
  group: argument.optional(),
});

export const ITEM_SCHEMAS = {
  private_networks: privateNetwork,
  public_networks: publicNetwork,
  fw_ports: forwardedPort,
  sync_folders: syncedFolder,
  synced_folders: syncedFolder,
};

const proxy = z.preprocess(
  (value) => (typeof value === 'string' ? { http: value, https: value } : value),
  z.strictObject({
    enabled,
    http: text.optional(),
    https: text.optional(),
    no_proxy: listOf(text).optional().describe('Hosts that are reached directly'),
  }),
);

const provider = z
  .object({ type: argument.optional().describe("Vagrant's provider, such as libvirt or virtualbox") })
  .catchall(dataMap);

export const machineSchema = z.object({
  enabled,
  instances: wholeNumber(0, LIMITS.machines, `A lab has at most ${LIMITS.machines.toLocaleString('en')} machines.`)
    .optional()
    .describe('Makes a group of this many machines, numbered from 1'),
  machine_name: machineName.optional().describe('Replaces the name made from the cluster, the key and the number'),
  hostname: hostnameOrEmpty.optional().describe("Default: the machine's name"),
  fqdn: hostnameOrEmpty.optional().describe('Default: the hostname in `domain`'),
  aliases: listOf(hostname).optional().describe("More names in every machine's /etc/hosts"),
  box: trimmedArgument.optional().describe('The image, such as debian/13: see `ephman image list`'),
  box_url: trimmedArgument.optional().describe('A URL or file of a catalog, a libvirt box or a qcow2 disk'),
  box_version: line.optional().describe('A version or a constraint'),
  box_check_update: z.boolean().optional().describe('Look for a newer version of the box'),
  memory: size.optional().describe('In MB, or with a unit (default: 1G)'),
  cpus: wholeNumber(1, 1024).optional().describe('Default: 1'),
  disk_size: size.optional().describe('Grows the system disk'),
  disks: listOf(orShorthand('size', z.strictObject({ size, enabled })))
    .optional()
    .describe('The sizes of extra disks'),
  disk_cache: z.enum(['default', 'none', 'writeback', 'writethrough', 'directsync', 'unsafe']).optional(),
  nested: z.boolean().optional().describe('Let the guest run virtual machines'),
  ip: listOf(addressOrAuto).optional().describe('Its private address, or several'),
  netmask: netmask.optional().describe('For its private addresses'),
  private_networks: listOf(privateNetwork).optional().describe("Interfaces on the lab's own networks"),
  public_networks: listOf(publicNetwork).optional().describe("Interfaces bridged to the host's networks"),
  fw_ports: listOf(z.preprocess(fromDockerPort, forwardedPort))
    .optional()
    .describe('Host ports that lead to the guest, such as "8080:80"'),
  sync_folders: listOf(syncedFolder).optional().describe('Directories shared with the guest'),
  synced_folders: listOf(syncedFolder).optional().describe('The same as sync_folders'),
  workdir: line.optional().describe('Where `ephman ssh` starts'),
  proxy: proxy.optional().describe("The guests' proxy: a URL, or http, https and no_proxy"),
  provider: orShorthand('type', provider).optional().describe('`type`, and settings under qemu, libvirt or virtualbox'),
  provisions: listOf(stepSchema).optional().describe('Steps that set the machine up'),
  triggers: listOf(triggerSchema).optional().describe('Scripts that run before or after a command'),
  ansible_groups: listOf(groupName).optional().describe('Its groups in the inventory'),
  attributes: dataMap.optional().describe('Free data, for expressions and Ansible'),
  vars: dataMap.optional().describe('Ansible variables that ephman neither reads nor evaluates'),
});

export const sshSchema = z.object({
  port: port.optional().describe("A host port that leads to the guest's SSH server"),
  username: line
    .regex(/^[a-z_][\w.-]{0,31}$/i, expecting('a user name', 'Use letters, digits, "_" and "-".'))
    .optional(),
  insert_key: z.boolean().optional().describe("false: the guest also accepts Vagrant's well-known key"),
  forward_agent: z.boolean().optional(),
});

/**
 * Keys whose names playbooks use too. They are evaluated as Ansible variables, and a value of another shape is left to
 * Ansible.
 */
export const sharedKeysSchema = z.object({
  autostart: z.boolean().optional().describe('false: `up` starts it only when it is named'),
  primary: z.boolean().optional().describe('The machine that `ssh` picks when none is named'),
  ssh: sshSchema.optional().describe('`port`, `username`, `insert_key` and `forward_agent`, as in Vagrant'),
  interface_names: z.enum(['eth', 'enp0s']).optional().describe('eth: eth0, eth1…; enp0s: enp0s3, enp0s8…'),
  disk_bus: z.enum(['virtio', 'scsi']).optional().describe('virtio: /dev/vda, vdb…; scsi: /dev/sda, sdb…'),
  post_up_message: text.optional().describe('Shown after `up`'),
});

export const SHARED_KEYS = Object.keys(sharedKeysSchema.shape);

/** The keys that are read before a machine's address is known. */
export const addressSchema = machineSchema
  .pick({ ip: true, netmask: true })
  .extend({ private_networks: listOf(z.object(nicAddress)).optional() });

export type MachineInput = z.output<typeof machineSchema>;

// `vip: db`, `vip: 10.0.0.9` and `vip: {name: db, ip: 10.0.0.9}` are short for a map, alone or in a list.
function vipsByName(value: unknown): unknown {
  const entriesOf = (item: unknown): [string, unknown][] | undefined => {
    if (typeof item === 'string') return [parseAddress(item) || /^[\d.]+$|:/.test(item) ? ['vip', item] : [item, null]];
    if (!isJsonMap(item)) return undefined;
    const { name, ip = null, ...others } = item;
    return typeof name === 'string' && Object.keys(others).length === 0 ? [[name, ip]] : Object.entries(item);
  };
  const entries = [value].flat().map(entriesOf);
  return entries.every((each) => each !== undefined) ? Object.fromEntries(entries.flat()) : value;
}

const DOCKER_PORT = /^(?:(?:([\d.]+|\[.+\]):)?(?:(\d+)(?:-(\d+))?)?:)?(\d+)(?:-(\d+))?(?:\/(\w+))?$/;

// Docker's `[[ADDRESS:]HOST:]GUEST[/PROTOCOL]`, where a port may be a range.
function fromDockerPort(value: unknown, context: z.RefinementCtx): unknown {
  if (typeof value === 'object') return value;
  const [, host_ip, host, hostEnd = host, first, last = first, protocol] = DOCKER_PORT.exec(`${value}`.trim()) ?? [];
  const guest = Number(first);
  const count = Number(last) - guest + 1;
  const hostCount = host ? Number(hostEnd) - Number(host) + 1 : count;
  if (count >= 1 && (hostCount === count || (count === 1 && hostCount > 1))) {
    // Only root may listen below 1024.
    const chosen = guest < 1024 ? 8000 + guest : guest;
    return { guest, host: Number(host ?? chosen), count, host_ip, protocol: protocol?.toLowerCase() };
  }
  const message = expecting(
    'a forwarded port',
    'Write "HOST:GUEST", such as "8080:80" or "127.0.0.1:53-54:53-54/udp".',
  );
  context.issues.push({ code: 'custom', message, input: value });
  return z.NEVER;
}
