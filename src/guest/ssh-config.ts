import type { SshAccess } from './types.ts';

export type SshHost = {
  readonly name: string;
  readonly access: SshAccess;
  readonly labKey: string;
  readonly knownHosts: string;
  /** How the paths of its shared connections' sockets begin. */
  readonly controlPath: string;
  /** Its sshd predates SHA-2 signatures. */
  readonly isLegacy: boolean;
};

/** The `Host` block for one machine. */
export function hostBlock({ name, access, labKey, knownHosts, controlPath, isLegacy }: SshHost): string {
  const settings = [
    ['HostName', access.host],
    ['Port', String(access.port)],
    ['User', access.user],
    ...Object.entries(access.options ?? {}),
    ...[...new Set([labKey, ...access.identityFiles])].map((file) => ['IdentityFile', quotePath(file)]),
    ['IdentitiesOnly', 'yes'],
    ['PreferredAuthentications', 'publickey'],
    // The key is pinned to the machine, not to a port that another lab may have tomorrow.
    ['HostKeyAlias', name],
    ['UserKnownHostsFile', quotePath(knownHosts)],
    ['GlobalKnownHostsFile', '/dev/null'],
    ['StrictHostKeyChecking', 'accept-new'],
    ['UpdateHostKeys', 'no'],
    // ssh's post-quantum default is slow on an emulated guest, and this link never leaves the host.
    ...(access.host === '127.0.0.1' && !isLegacy ? [['KexAlgorithms', '^curve25519-sha256']] : []),
    ...(isLegacy ? LEGACY_SETTINGS : []),
    ['ControlMaster', 'auto'],
    // One connection for each user, or a login as root would travel over another user's.
    ['ControlPath', `"${escapePath(controlPath)}%r"`],
    ['ControlPersist', '10m'],
    ['ConnectTimeout', '30'],
    ['ServerAliveInterval', '15'],
    ['ServerAliveCountMax', '8'],
    ['LogLevel', 'ERROR'],
  ];
  return `Host ${name}\n${settings.map(([key, value]) => `  ${key} ${value}\n`).join('')}`;
}

/** Whether an sshd's greeting, or ssh's complaint about it, shows that it needs `ssh-rsa`. */
export function showsLegacyServer(text: string): boolean {
  return /^SSH-\S+-OpenSSH_([1-6]\.|7\.[01](?!\d))|no matching (host key type|key exchange method)/m.test(text);
}

const LEGACY_SETTINGS = [
  ['HostKeyAlgorithms', '+ssh-rsa'],
  ['PubkeyAcceptedKeyTypes', '+ssh-rsa'],
  ['KexAlgorithms', '+diffie-hellman-group14-sha1'],
];

function quotePath(path: string): string {
  return `"${escapePath(path)}"`;
}

function escapePath(path: string): string {
  return path.replace(/["\\]/g, '\\$&').replaceAll('%', '%%');
}
