/** The machine keys that ephemeral-machines read. */
export const ORIGINAL_MACHINE_KEYS: readonly string[] = [
  'hostname',
  'box',
  'box_url',
  'box_version',
  'box_check_update',
  'memory',
  'cpus',
  'private_networks',
  'fw_ports',
  'sync_folders',
  'synced_folders',
];

/** The keys that ephman reads on a machine. Any other is an Ansible variable. */
export const MACHINE_KEYS: readonly string[] = [
  ...ORIGINAL_MACHINE_KEYS,
  'enabled',
  'instances',
  'machine_name',
  'fqdn',
  'aliases',
  'ip',
  'netmask',
  'public_networks',
  'disk_size',
  'disks',
  'disk_cache',
  'nested',
  'workdir',
  'proxy',
  'provider',
  'provisions',
  'triggers',
  'ansible_groups',
  'attributes',
  'vars',
];
