import type { Json, JsonMap } from '../config/tree.ts';
import type { Source } from '../system/errors.ts';
import type { AnsibleGroup, Step, Trigger } from './steps/types.ts';

export type { AnsibleGroup, Json, JsonMap };

export type EngineName = string;

/**
 * A validated lab. It is plain JSON, and is stored as it is. It holds no secret: where one belongs, a string has the
 * reference `{{ lookup('env', 'EPHMAN_PARAM_<NAME>') }}`, which Ansible resolves itself and ephman resolves at the last
 * moment. Host paths stay as the user wrote them, relative to the project, so that a project can move. Sizes are in MB.
 */
export type Plan = {
  readonly env?: string;
  /** An engine's name, or `auto`. */
  readonly engine: EngineName;
  /** `false`: machines run their steps one after another. */
  readonly parallel?: boolean;
  /** In boot order. */
  readonly machines: readonly MachinePlan[];
  /** The lines that every machine's /etc/hosts gets, reserved addresses included. */
  readonly hosts: readonly HostEntry[];
  /** Reserved addresses by name. */
  readonly vips: Readonly<Record<string, string>>;
  readonly ansible?: AnsiblePlan;
  readonly extern: readonly ExternRepository[];
  readonly plugins: readonly VagrantPlugin[];
  /** For `ephman test`. A string is a command for the host. */
  readonly tests: readonly (string | GuestTest)[];
  readonly params: JsonMap;
  /** The parameters as steps get them: `EPHMAN_PARAM_<NAME>`, and the variables that declarations name. */
  readonly paramsEnv: Readonly<Record<string, string>>;
};

export type GuestTest = {
  readonly name?: string;
  readonly machines: readonly string[];
  readonly run: string;
  readonly expect?: string;
  /** In milliseconds. */
  readonly within?: number;
};

export type MachinePlan = {
  readonly name: string;
  readonly hostname: string;
  readonly fqdn?: string;
  readonly cluster?: string;
  /** The key under `machines` that made it: `web` for `shop-web2`. */
  readonly guest: string;
  /** Every Ansible group that it is in, through `:children` too. */
  readonly groups: readonly string[];
  readonly box?: string;
  readonly boxUrl?: string;
  readonly boxVersion?: string;
  readonly boxCheckUpdate?: boolean;
  readonly memory: number;
  readonly cpus: number;
  readonly diskSize?: number;
  readonly disks: readonly { readonly size: number }[];
  readonly diskCache?: string;
  readonly diskBus?: 'virtio' | 'scsi';
  readonly nested: boolean;
  /** `false`: `up` starts it only when it is named. */
  readonly autostart?: boolean;
  /** `ssh` picks it when no machine is named. */
  readonly primary?: boolean;
  readonly postUpMessage?: string;
  readonly ssh?: {
    /** Also in `ports`, as a forward to port 22. */
    readonly port?: number;
    readonly username?: string;
    /** `false`: the guest also accepts Vagrant's well-known key. */
    readonly insertKey?: boolean;
    readonly forwardAgent?: boolean;
  };
  /** How the guest names its interfaces: eth0, eth1… or enp0s3, enp0s8… */
  readonly interfaceNames?: 'eth' | 'enp0s';
  /** The addresses of `networks`, in order. */
  readonly ips: readonly string[];
  readonly networks: readonly PrivateNetwork[];
  readonly publicNetworks: readonly PublicNetwork[];
  readonly ports: readonly ForwardedPort[];
  readonly folders: readonly SyncedFolder[];
  readonly workdir?: string;
  readonly proxy?: { readonly http?: string; readonly https?: string; readonly noProxy?: string };
  /** `provider:` as written: `type`, and a map of settings for each engine or provider. */
  readonly provider: JsonMap;
  readonly steps: readonly Step[];
  readonly triggers: readonly Trigger[];
  /** What Ansible gets. */
  readonly hostVars: JsonMap;
  /** Where each of the machine's keys was written, by configuration key; `''` is the machine itself. */
  readonly sources: Readonly<Record<string, Source>>;
};

export type PrivateNetwork = {
  readonly ip: string;
  readonly prefix: number;
  /** Such as `192.168.56.0/24`. Machines in the same subnet share a wire. */
  readonly subnet: string;
  /** ephman chose the address, and keeps it for this machine. */
  readonly isAssigned: boolean;
  readonly autoConfig: boolean;
  /** Keys for the Vagrant provider, such as `libvirt__network_name`. */
  readonly options: JsonMap;
  readonly source?: Source;
};

export type PublicNetwork = {
  /** Host bridges or interfaces to try, in order. */
  readonly bridges: readonly string[];
  /** DHCP where absent. */
  readonly ip?: string;
  readonly prefix: number;
  readonly autoConfig: boolean;
  readonly options: JsonMap;
  readonly source?: Source;
};

export type ForwardedPort = {
  readonly guest: number;
  readonly host: number;
  readonly hostIp: string;
  readonly protocol: 'tcp' | 'udp';
  /** Whether a taken host port may be moved. */
  readonly autoCorrect: boolean;
  readonly options: JsonMap;
  readonly source?: Source;
};

export type SyncedFolder = {
  readonly host: string;
  readonly guest: string;
  /** `rsync` (the default), `live`, `nfs`, `smb` or another of Vagrant's types. */
  readonly type: string;
  readonly exclude: readonly string[];
  readonly owner?: string;
  readonly group?: string;
  /** Further keys under Vagrant's names, such as `mount_options` or `nfs_version`. */
  readonly options: JsonMap;
  readonly source?: Source;
};

export type HostEntry = { readonly ip: string; readonly names: readonly string[] };

export type AnsiblePlan = {
  readonly dir: string;
  /** Inside `dir`. Without one, only the inventory and the variables are written. */
  readonly playbook?: string;
  /** Ranges are expanded; `vars` joins `g:vars` and the computed `group_vars`. */
  readonly groups: Readonly<Record<string, AnsibleGroup>>;
  /** The number of `-v` flags. */
  readonly verbosity: number;
  /** A map, or the path of a file. */
  readonly extraVars?: JsonMap | string;
  readonly source?: Source;
};

export type ExternRepository = {
  readonly repository: string;
  readonly directory: string;
  readonly branch?: string;
  readonly source?: Source;
};

export type VagrantPlugin = {
  readonly name: string;
  readonly required: boolean;
  readonly options: JsonMap;
  readonly source?: Source;
};
