import { findProgram } from '../../../system/programs.ts';
import { type TreeNode, toTree } from '../../tree.ts';
import type { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { inGigabytes, listIfAny, renamed } from '../native.ts';
import type { NativeKeys } from '../types.ts';
import { translateFolders } from './folders.ts';
import type { Guest, GuestFields } from './guests.ts';
import { translateNetworks } from './networks.ts';

const PROVIDER_KEYS = ['type', 'name', 'group-id', 'mem', 'cpus', 'gui', 'customize'] as const;

/** A guest's native keys, apart from its steps and triggers. */
export function machineKeys(guest: Guest, lab: ForeignLab): NativeKeys {
  const { fields, id, cluster, env } = guest;
  const box = fields.map('box', ['name', 'version', 'check-update']);
  const provider = fields.map('provider', PROVIDER_KEYS);
  const virtualbox = {
    group: toTree(`/${provider.text('group-id') ?? `${env}/${cluster}`}`, provider.sourceOf('group-id')),
    ...renamed(provider, { gui: 'gui', customize: 'customize' }),
  };
  return {
    machine_name: provider.filled('name') ?? guest.name,
    hostname: fields.filled('hostname') ?? `${id}.${cluster}.${env}`,
    aliases: aliasesOf(fields),
    ...renamed(box, { name: 'box', version: 'box_version', 'check-update': 'box_check_update' }),
    memory: provider.filled('mem') ?? 2048,
    cpus: provider.filled('cpus') ?? 2,
    disk_size: inGigabytes(fields.filled('disk_size')),
    provider: toTree({ type: providerType(provider), virtualbox }, provider.source),
    ...translateNetworks(fields),
    sync_folders: listIfAny(translateFolders(fields, lab), fields.sourceOf('synced-folders')),
  };
}

// radp knows no other provider, so a file that names VirtualBox has made no choice that should keep it from running.
function providerType(provider: Fields<(typeof PROVIDER_KEYS)[number]>): TreeNode | undefined {
  if (provider.text('type') !== 'virtualbox' || findProgram('VBoxManage')) return provider.filled('type');
  return provider.warn(
    'type',
    'VirtualBox is not installed, so ephman chooses what runs the machine',
    'Remove the key.',
  );
}

function aliasesOf(guest: GuestFields): TreeNode | undefined {
  const hostmanager = guest.map('hostmanager', ['aliases', 'ip-resolver']);
  if (hostmanager.map('ip-resolver', ['enabled', 'execute', 'regex']).flag('enabled')) {
    hostmanager.warn('ip-resolver', "is not run: /etc/hosts gets each machine's private address", 'Remove it.');
  }
  return listIfAny(hostmanager.texts('aliases'), hostmanager.sourceOf('aliases'));
}
