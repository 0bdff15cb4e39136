import { closestWord } from '../system/matching.ts';

/**
 * A key, other tools' words for it, and what its value looks like as JSON. Playbooks use many of these words too, so
 * `ports: [80]` or `image: nginx` must not match.
 */
export type Synonyms = readonly (readonly [key: string, words: string, value?: RegExp])[];

const SIZE = /^(\d+|"[\d.]+ ?([KMGT]i?B?)?")$/i;
const COUNT = /^"?\d+"?$/;
const FLAG = /^(true|false)$/;
const ADDRESS = /"\d+\.\d+\.\d+\.\d+(\/\d+)?"|"dhcp"/;
const SYSTEM =
  /\b(debian|ubuntu|rocky|alma|centos|rhel|fedora|alpine|arch|opensuse|oracle|freebsd)\D*[\d/]|^"(bento|generic|local)\//i;

export const MACHINE_SYNONYMS: Synonyms = [
  [
    'memory',
    'ram mem memory_mb memory_gb memory_size mem_size memsize mem_mb ram_mb ram_gb ram_size vm_memory vm_ram',
    SIZE,
  ],
  ['cpus', 'cpu vcpu vcpus cores cpu_cores cpu_count num_cpus ncpus numvcpus processors smp vm_cpus', COUNT],
  ['box', 'image images os distro distribution template base_image os_image vm_image', SYSTEM],
  ['box', 'box_name boxname base_box vm_box vagrant_box'],
  ['box_url', 'image_url url iso', /\.(box|qcow2|img)"$/],
  ['instances', 'count replicas quantity copies scale nodes instance_count num_instances node_count vm_count', COUNT],
  ['enabled', 'disabled disable enable skip', FLAG],
  [
    'ip',
    'ip_private private_ip ip_address ip_addr ipaddress ipaddr address addresses addr ips ipv4 ipv4_address static_ip',
    ADDRESS,
  ],
  ['netmask', 'subnet_mask mask', /^"255\./],
  ['private_networks', 'private_network'],
  ['private_networks', 'network networks nics interfaces', /^"\d+\.\d+\.\d+\.\d+"$|"(ip|ip_private)":|private_network/],
  ['public_networks', 'public_network bridged'],
  ['fw_ports', 'forwarded_port forwarded_ports forward_ports forwards port_forward port_forwards port_forwarding'],
  [
    'fw_ports',
    'ports port expose publish',
    /"([\d.]+:)?[\d-]+:[\d-]+(\/\w+)?"|"(guest|guest_?port|host_?port|published)":/i,
  ],
  ['sync_folders', 'shared_folder shared_folders sync_dirs synced_dirs'],
  ['sync_folders', 'folders mounts volumes shares', /"(\.|~)[^":]*:\/|"(guest|location|host_?path)":/i],
  ['disk_size', 'disk disksize disk_gb hdd storage root_disk root_size', SIZE],
  [
    'disks',
    'disk drives storage extra_disks additional_disks data_disks',
    /^\[(\d+|"[\d.]+ ?[MGT]i?B?"|\{"size":[^,]+\}|,)+\]$/i,
  ],
  ['nested', 'nested_virtualization nested_virt', FLAG],
  ['provisions', 'provision provisioner provisioners provisioning runcmd', /^[[{]|[ .]/],
  ['provisions', 'steps script scripts shell bootstrap inline', /^\[?"[^" ]+\.sh"|"(inline|path)":|apt-get |dnf /],
  ['ansible_groups', 'groups inventory_groups', /^\[?"/],
  ['vars', 'variables host_vars hostvars ansible_vars', /^\{/],
  ['provider', 'virtualbox libvirt', /"(memory|cpus|gui|driver|customize)":/],
];

const NETWORK_SYNONYMS: Synonyms = [
  ['ip', 'address addresses addr ip_address ip_addr ipaddr ipv4 private_ip public_ip ip_private ip_public static_ip'],
  ['netmask', 'mask subnet subnet_mask prefix prefix_length cidr'],
  ['enabled', 'enable disable'],
];

const FOLDER_SYNONYMS: Synonyms = [
  ['host', 'source src from local location host_path hostpath'],
  ['guest', 'target destination dest to remote path mount mount_point guest_path'],
  ['exclude', 'ignore excludes'],
  ['owner', 'user uid'],
  ['type', 'driver method mount_type'],
  ['mount_options', 'options readonly read_only ro writable mode'],
  ['enabled', 'enable disable'],
];

export const ITEM_SYNONYMS: Readonly<Record<string, Synonyms>> = {
  private_networks: NETWORK_SYNONYMS,
  public_networks: [...NETWORK_SYNONYMS, ['bridge', 'interface iface device nic']],
  fw_ports: [
    ['protocol', 'proto type transport udp tcp'],
    ['host', 'host_port published external local from source'],
    ['guest', 'guest_port target internal container container_port remote to port'],
    ['host_ip', 'ip address bind bind_address bind_ip listen listen_address host_address host_addr'],
    ['enabled', 'enable disable'],
  ],
  sync_folders: FOLDER_SYNONYMS,
  synced_folders: FOLDER_SYNONYMS,
};

export const SSH_SYNONYMS: Synonyms = [
  ['port', 'local_port host_port'],
  ['username', 'user login'],
];

export const ROOT_SYNONYMS: Synonyms = [
  ['machines', 'vms nodes hosts guests boxes servers services instances'],
  ['defaults', 'common global globals base'],
  ['includes', 'import imports extends'],
  ['params', 'parameters variables vars'],
  ['network', 'subnet subnets cidr net'],
  ['domain', 'domain_name dns_domain'],
  ['engine', 'backend driver hypervisor vm_type'],
  ['env', 'environment'],
  ['extern', 'external repos repositories'],
  ['provisions', 'provisioners provisioning steps'],
];

/** What the value of a top-level key looks like as JSON, where a variable of that name would look otherwise. */
export const ROOT_VALUES = new Map([
  ['network', /^\[?"[\d.]+\/\d+"/],
  ['includes', /\.(ya?ml|toml)"/],
  ['extern', /^\[?("\w+[:@]|\{"repository")/],
  ['plugins', /"vagrant-/],
  ['params_merge', /./],
  ['ansible', /^\{"(dir|playbook|groups|verbose|\w+_vars)"/],
  ['machines', /^\{"[^"]+":(\{|null)/],
  ['clusters', /"machines":/],
  ['defaults', /"(box|box_url|memory|cpus)":/],
  ['vip', /^"auto"$|:"auto"/],
]);
// These look like any variable. They are suspect only where a header or `defaults` is likely to have caught them.
export const AMBIGUOUS_ROOT_KEYS = ['domain', 'vip', 'tests', 'params', 'parallel'];

/** Machine keys that a map of variables may well have too. */
export const COMMON_KEYS = [
  'enabled',
  'hostname',
  'fqdn',
  'aliases',
  'instances',
  'proxy',
  'provider',
  'workdir',
  'vars',
  'attributes',
  'primary',
  'autostart',
  'ssh',
];
/** Only a machine has these. */
export const TELLING_KEYS = [
  'box',
  'box_url',
  'fw_ports',
  'private_networks',
  'sync_folders',
  'synced_folders',
  'provisions',
  'ansible_groups',
];

/** The one of `known` that an unknown key probably stands for. `json` gives the key's value. */
export function guessKey(
  key: string,
  json: () => string,
  known: readonly string[],
  synonyms: Synonyms,
): string | undefined {
  const word = key
    .replace(/^(config\.)?vm\./, '')
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[- ]/g, '_')
    .toLowerCase();
  const joined = word.replaceAll('_', '');
  const same = known.find((each) => each.replaceAll('_', '') === joined);
  if (same) return same;
  const rows = synonyms.filter(([, words]) => ` ${words} `.includes(` ${word} `));
  const synonym = rows.find(([, , value]) => value?.test(json()) ?? true);
  return synonym?.[0] ?? known.find((each) => isMisspelling(word, each));
}

// `os_version` and `db_ports` are only two letters from `box_version` and `fw_ports`, and `gpus` is one from `cpus`.
function isMisspelling(word: string, known: string): boolean {
  if (Math.min(word.length, known.length) <= 2 || !closestWord(word, [known])) return false;
  const [parts, knownParts] = [word.split('_'), known.split('_')];
  const pairs =
    parts.length === knownParts.length ? parts.map((part, index) => [part, knownParts[index]]) : [[word, known]];
  return pairs.every(([part = '', meant = '']) => {
    const beginsAlike =
      part[0] === meant[0] || part === meant.slice(1) || (part[0] === meant[1] && part[1] === meant[0]);
    return beginsAlike && closestWord(part, [meant]);
  });
}
