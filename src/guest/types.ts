import type { RunOptions, RunResult } from '../system/run.ts';

/** How ssh gets into one machine. */
export type SshAccess = {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly identityFiles: readonly string[];
  /** Further ssh_config settings, such as `ProxyCommand`, as they would stand in the file. */
  readonly options?: Readonly<Record<string, string>>;
  /** Its sshd was running already when the machine started. */
  readonly isListening?: boolean;
  /** Resolves on a sign, which costs the guest nothing, that its network is up. */
  readonly awaitNetwork?: (signal: AbortSignal) => Promise<void>;
};

export type GuestRunOptions = Pick<RunOptions, 'signal' | 'timeout' | 'onLine' | 'mayFail' | 'hint'> & {
  readonly asRoot?: boolean;
  /** Sent over the SSH channel like the script, so neither is in an argument list or a file. */
  readonly env?: Readonly<Record<string, string>>;
};

/** A running machine, reached over one shared SSH connection. */
export type Guest = {
  readonly name: string;
  readonly user: string;
  /** `ssh -F <sshConfig> <name>` reaches it. The file covers the whole lab. */
  readonly sshConfig: string;
  /** Runs a POSIX shell script, with no standard input. */
  run(script: string, options?: GuestRunOptions): Promise<RunResult>;
  /** Copies a file or a directory so that it stands at exactly `guestPath`, creating the directories above it. */
  upload(hostPath: string, guestPath: string, options?: Pick<GuestRunOptions, 'asRoot' | 'signal'>): Promise<void>;
  /** Reboots from inside and resolves when the new system answers. */
  reboot(signal: AbortSignal): Promise<void>;
};

/** The devices that an engine gave a machine, which mean nothing until the guest is told of them. */
export type GuestWiring = {
  /** One without an address uses DHCP. */
  readonly interfaces: readonly { readonly mac: string; readonly address?: string; readonly name?: string }[];
  /** Host directories offered over virtiofs or 9p. */
  readonly shares: readonly { readonly tag: string; readonly guest: string }[];
  readonly usesCloudInit: boolean;
  readonly renewal?: Renewal;
};

/** The identity for a guest that was started as a copy of another. */
export type Renewal = {
  readonly machineId: string;
  readonly uuid: string;
  readonly hostKeyFile: string;
  readonly knownHosts: string;
  /** The key that the copy lets in, which the lab's replaces. */
  readonly copyKeyFile: string;
  /** Of every card. The first stays as it is, since ssh comes through it. */
  readonly macs: readonly string[];
  /** Called once the guest has it. */
  finish(): void;
};
