import { expect, test } from 'vitest';
import { openFiles, radpFiles } from './support.js';

// Every key of a radp guest: a value for it, then what the machine's plan gains, or what the warning says.
const network = (kind) => (keys) => ({ network: { [kind]: { enabled: true, ip: '10.1.0.5', ...keys } } });
const [closed, bridged] = [network('private-network'), network('public-network')];
const port = (keys) => ({ network: { 'forwarded-ports': [{ enabled: true, guest: 80, host: 8080, ...keys }] } });
const folder = (keys) => ({ 'synced-folders': [{ host: 'data', guest: '/data', ...keys }] });
const step = (keys) => ({ provisions: [{ enabled: true, inline: 'true', ...keys }] });
const trigger = (keys) => ({ triggers: [{ enabled: true, run: { inline: 'true' }, ...keys }] });
const folderOption = (type, key, value, native) => [
  folder({ type, [key]: value }),
  { folders: [{ options: { [native]: value } }] },
];
const bindfs = {
  force_user: 'app',
  force_group: 'app',
  perms: 'u=rwX',
  create_with_perms: 'u=rw',
  create_as_user: true,
  chown_ignore: true,
  chgrp_ignore: true,
  o: 'nonempty',
  after: 'provision',
};

const KEYS = [
  [{ hostname: 'db.test' }, { hostname: 'db.test' }],
  [
    { box: { name: 'rocky/9', version: 1.5, 'check-update': false } },
    { box: 'rocky/9', boxVersion: '1.5', boxCheckUpdate: false },
  ],
  [{ provider: { type: 'libvirt', mem: 512, cpus: 3 } }, { provider: { type: 'libvirt' }, memory: 512, cpus: 3 }],
  [{ provider: { name: 'db', 'group-id': 'x/y' } }, { name: 'db', provider: { virtualbox: { group: '/x/y' } } }],
  [
    { provider: { gui: true, customize: [['a', ':id']] } },
    { provider: { virtualbox: { gui: true, customize: [['a', ':id']] } } },
  ],
  [{}, { memory: 2048, cpus: 2, ips: [], folders: [] }],
  [{ disk_size: 50 }, { diskSize: 51_200 }],
  [{ disk_size: '30000mb' }, { diskSize: 30_000 }],
  [{ disk_size: '1048576KB' }, { diskSize: 1024 }],
  [{ hostmanager: { aliases: ['db.test'] } }, { hostVars: { aliases: ['db.test'] } }],
  [
    { hostmanager: { 'ip-resolver': { enabled: true, execute: 'hostname -I', regex: '(.+)' } } },
    'ip-resolver: is not run',
  ],
  [
    closed({ netmask: '255.255.0.0', 'auto-config': false }),
    { networks: [{ ip: '10.1.0.5', prefix: 16, autoConfig: false }] },
  ],
  [closed({ type: 'dhcp', ip: undefined }), { networks: [{ isAssigned: true }] }],
  [closed({ enabled: false }), { networks: [] }],
  [closed({ enabled: undefined }), 'private-network.enabled: is not set'],
  [closed({ type: 'static', ip: undefined }), 'gives no interface'],
  [
    bridged({ bridge: 'br0', netmask: '255.0.0.0', 'auto-config': false, 'use-dhcp-assigned-default-route': true }),
    {
      publicNetworks: [
        {
          ip: '10.1.0.5',
          bridges: ['br0'],
          prefix: 8,
          autoConfig: false,
          options: { use_dhcp_assigned_default_route: true },
        },
      ],
    },
  ],
  [bridged({ type: 'dhcp', ip: undefined, bridge: ['br0', 'br1'] }), { publicNetworks: [{ bridges: ['br0', 'br1'] }] }],
  [
    port({ protocol: 'udp', id: 'web', 'auto-correct': false }),
    { ports: [{ guest: 80, host: 8080, protocol: 'udp', autoCorrect: false, options: { id: 'web' } }] },
  ],
  [port({ enabled: undefined }), 'forwarded-ports.enabled: is not set'],
  [
    folder({ owner: 'a', group: 'b', create: true }),
    { folders: [{ host: 'data', guest: '/data', type: 'live', owner: 'a', group: 'b' }] },
  ],
  [folder({ enabled: false }), { folders: [] }],
  [folder({ disabled: true }), { folders: [] }],
  [folder({ host: undefined }), 'host: is not set'],
  [folder({ create: false }), 'create: has no effect'],
  [folder({ type: 'rsync', 'rsync-exclude': ['*.o'] }), { folders: [{ exclude: ['*.o'] }] }],
  [folder({ type: 'rsync', owner: 'a' }), 'has no effect on a folder of type rsync'],
  [folder({ type: 'nfs', bindfs: { enabled: true, ...bindfs } }), { folders: [{ options: { bindfs } }] }],
  folderOption('sshfs', 'id', 'data', 'id'),
  folderOption('basic', 'mount-options', ['dmode=775'], 'mount_options'),
  folderOption('nfs', 'nfs-version', 4, 'nfs_version'),
  folderOption('nfs', 'nfs-udp', false, 'nfs_udp'),
  folderOption('nfs', 'linux-nfs-options', ['rw'], 'linux__nfs_options'),
  folderOption('nfs', 'bsd-nfs-options', ['alldirs'], 'bsd__nfs_options'),
  folderOption('rsync', 'rsync-args', ['--archive'], 'rsync__args'),
  folderOption('rsync', 'rsync-auto', false, 'rsync__auto'),
  folderOption('smb', 'smb-host', 'nas', 'smb_host'),
  folderOption('smb', 'smb-username', 'me', 'smb_username'),
  folderOption('smb', 'smb-password', 'pw', 'smb_password'),
  [
    step({ name: 's', desc: 'Does', run: 'never', phase: 'pre' }),
    { steps: [{ name: 's', description: 'Does', run: 'never' }] },
  ],
  [
    step({ privileged: true, args: 'a "b c"', env: { N: 1 } }),
    { steps: [{ privileged: true, args: ['a', 'b c'], env: { N: '1' } }] },
  ],
  [
    step({ inline: undefined, path: 'x.sh', 'upload-path': '/tmp/y' }),
    { steps: [{ path: 'x.sh', uploadPath: '/tmp/y' }] },
  ],
  ...['binary', 'reboot', 'reset', 'sensitive'].map((key) => [step({ [key]: true }), { steps: [{ [key]: true }] }]),
  [step({ 'keep-color': true }), 'keep-color: has no effect'],
  [step({ phase: 'last' }), 'read as pre'],
  [step({ after: ':each' }), ':each is not supported'],
  [
    step({ inline: undefined, type: 'file', source: 'x.sh', destination: '/tmp/x' }),
    { steps: [{ from: 'x.sh', to: '/tmp/x' }] },
  ],
  [step({ source: 'x.sh' }), 'source: has no effect on a shell step'],
  [
    trigger({ name: 't', desc: 'Says', info: 'No', warn: 'Mind' }),
    { triggers: [{ name: 't', info: 'Says', warn: 'Mind' }] },
  ],
  [trigger({ info: 'Says', on: 'after', type: 'action' }), { triggers: [{ info: 'Says', when: 'after' }] }],
  [trigger({ 'on-error': ':continue', abort: 3 }), { triggers: [{ onError: 'continue', abort: 3 }] }],
  [trigger({ run: { path: 'x.sh', args: ['a'] } }), { triggers: [{ onHost: { path: 'x.sh', args: ['a'] } }] }],
  [
    trigger({ run: undefined, 'run-remote': { path: 'x.sh', privileged: true } }),
    { triggers: [{ inGuest: { path: 'x.sh', privileged: true } }] },
  ],
  [trigger({ 'run-remote': { inline: 'id' } }), 'run-remote: is not used'],
  [trigger({ type: 'other' }), 'read as action'],
  [{ hostnme: 'x' }, 'Did you mean "hostname"?'],
];

test.each(KEYS)('%j', async (keys, expected) => {
  const { plan, warned } = await openFiles({ ...radpFiles({ guests: [{ id: 'a', ...keys }] }), 'x.sh': 'true' });
  if (typeof expected === 'string') expect(warned).toContain(expected);
  else expect({ machine: plan.machines[0], warned }).toMatchObject({ machine: expected, warned: '' });
});
