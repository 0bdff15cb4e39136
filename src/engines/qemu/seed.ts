import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureKeyPair, readPublicKey } from '../../guest/keys.ts';
import { listDirectory, writeAtomic } from '../../system/files.ts';
import type { MachineFiles } from './files.ts';
import { isoImage } from './iso.ts';

export type Seed = {
  readonly instanceId: string;
  readonly hostname: string;
  readonly users: readonly string[];
  readonly keyFile: string;
  /** The first is on QEMU's user network. */
  readonly interfaces: readonly { readonly name: string; readonly mac: string }[];
};

/** What cloud-init reads at first boot. The host key is made here, so that it is pinned before the first connection. */
export async function writeSeed(files: MachineFiles, seed: Seed): Promise<void> {
  const hostKey = await ensureKeyPair(files.hostKey, 'ed25519');
  const login = (name: string): object => ({
    name,
    shell: '/bin/bash',
    sudo: 'ALL=(ALL) NOPASSWD:ALL',
    ssh_authorized_keys: [readPublicKey(seed.keyFile)],
    // For the serial console, as on a Vagrant box; sshd takes no password.
    lock_passwd: false,
    plain_text_passwd: 'vagrant',
  });
  const userData = {
    hostname: seed.hostname,
    manage_etc_hosts: 'localhost',
    users: [...new Set(seed.users)].map(login),
    disable_root: !seed.users.includes('root'),
    ssh_pwauth: false,
    ssh_keys: { ed25519_private: readFileSync(files.hostKey, 'utf8'), ed25519_public: hostKey },
    ssh_genkeytypes: ['ed25519'],
  };
  // An interface that is not listed makes NetworkManager wait a minute for DHCP. Older releases of cloud-init take each
  // entry's key for the interface's name, so it is given that name.
  const ethernets = seed.interfaces.map(({ name, mac }, index) => [
    name,
    { match: { macaddress: mac }, 'set-name': name, dhcp4: index === 0, optional: index > 0 },
  ]);
  const write = (name: string, value: object, header = ''): void =>
    writeAtomic(join(files.seed, name), `${header}${JSON.stringify(value)}\n`, 0o600);
  write('user-data', userData, '#cloud-config\n');
  write('meta-data', { 'instance-id': seed.instanceId });
  write('network-config', { version: 2, ethernets: Object.fromEntries(ethernets) });
  writeAtomic(files.knownHosts, `${files.name.toLowerCase()} ${hostKey}\n`, 0o600);
}

export function packSeed(files: MachineFiles): void {
  const texts = listDirectory(files.seed).map((name) => [name, readFileSync(join(files.seed, name), 'utf8')]);
  writeAtomic(files.seedDisk, isoImage('cidata', Object.fromEntries(texts)), 0o600);
}
