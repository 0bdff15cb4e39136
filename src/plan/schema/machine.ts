import * as z from 'zod';
import { LIMITS } from '../../config/limits.ts';
import { stepSchema, triggerSchema } from '../steps/schema.ts';
import {
  address,
  addressOrAuto,
  argument,
  dataMap,
  expecting,
  groupName,
  hostname,
  hostnameOrEmpty,
  line,
  listOf,
  machineName,
  netmask,
  orShorthand,
  port,
  size,
  text,
  wholeNumber,
} from './fields.ts';

const enabled = z.boolean().optional().describe('false drops it from the plan');
const autoConfig = z.boolean().optional().describe('Configure the interface in the guest (default: true)');
const guestPath = line.regex(/^\//, expecting('an absolute path in the guest', 'Begin it with "/", as in /share.'));

const nicAddress = {
  enabled,
  ip_private: addressOrAuto.optional().describe('Its address. Without one, it gets a stable address'),
  ip: addressOrAuto.optional().describe('The same as ip_private'),
  netmask: netmask.optional().describe("Default: the machine's, else the network's, else 255.255.255.0"),
};

export const privateNetwork = z.looseObject({
  ...nicAddress,
  type: z.enum(['dhcp', 'static']).optional().describe('An address that is given is used with either'),
  auto_config: autoConfig,
  resolvname: hostnameOrEmpty.optional().describe("This address's name in every machine's /etc/hosts"),
  local_domain: hostnameOrEmpty.optional().describe('The domain of resolvname'),
});

export const publicNetwork = z.looseObject({
  enabled,
  bridge: listOf(argument).optional().describe('Host bridges or interfaces to try, in order'),
  ip: addressOrAuto.optional().describe("Default: from that network's DHCP server"),
  netmask: netmask.optional(),
  auto_config: autoConfig,
});

export const forwardedPort = z.looseObject({
  enabled,
  guest: port.describe('The port in the guest'),
  host: port.describe('The port on the host'),
  host_ip: address.optional().describe('The host address to listen on (default: 127.0.0.1)'),
  protocol: z.enum(['tcp', 'udp']).optional(),
  auto_correct: z.boolean().optional().describe('Move a taken host port to a free one (default: true)'),
});

export const syncedFolder = z.looseObject({
  enabled,
  host: line.describe('A directory, relative to the project. It is created if absent'),
  guest: guestPath.describe('Its path in the guest'),
  type: line.optional().describe("rsync (the default), live, or one of Vagrant's types such as nfs"),
  exclude: listOf(line).optional().describe('Patterns that rsync leaves out'),
  owner: argument.optional(),
  group: argument.optional(),
});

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
  box: argument.optional().describe('The image, such as debian/13: see `ephman image list`'),
  box_url: argument.optional().describe('A URL or file of a catalog, a libvirt box or a qcow2 disk'),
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
  fw_ports: listOf(forwardedPort).optional().describe('Host ports that lead to the guest'),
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

/** The keys that are read before a machine's address is known. */
export const addressSchema = machineSchema
  .pick({ ip: true, netmask: true })
  .extend({ private_networks: listOf(z.object(nicAddress)).optional() });

export type MachineInput = z.output<typeof machineSchema>;
