import { listNode, type MapNode, mapNode, scalarNode, type TreeNode, toTree } from '../../tree.ts';
import type { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { renamed } from '../native.ts';
import type { NativeKeys } from '../types.ts';
import type { GuestFields } from './guests.ts';

const OPTIONS_BY_TYPE = new Map<string, Readonly<Record<string, string>>>([
  ['basic', { owner: 'owner', group: 'group', 'mount-options': 'mount_options' }],
  [
    'nfs',
    {
      'nfs-version': 'nfs_version',
      'nfs-udp': 'nfs_udp',
      'linux-nfs-options': 'linux__nfs_options',
      'bsd-nfs-options': 'bsd__nfs_options',
      bindfs: 'bindfs',
    },
  ],
  ['rsync', { 'rsync-exclude': 'exclude', 'rsync-args': 'rsync__args', 'rsync-auto': 'rsync__auto' }],
  ['smb', { 'smb-host': 'smb_host', 'smb-username': 'smb_username', 'smb-password': 'smb_password' }],
]);
const TYPED_KEYS = [...OPTIONS_BY_TYPE.values()].flatMap(Object.keys);
const FOLDER_KEYS = ['enabled', 'host', 'guest', 'type', 'create', 'disabled', 'id', ...TYPED_KEYS];
const BINDFS_OPTIONS = [
  'force_user',
  'force_group',
  'perms',
  'create_with_perms',
  'create_as_user',
  'chown_ignore',
  'chgrp_ignore',
  'o',
  'after',
];

/** A guest or `common` whose `synced-folders`, if it is a map of type to entries, has become one list. */
export function withFolderList(layer: MapNode): MapNode {
  const byType = layer.entries.get('synced-folders');
  if (byType?.kind !== 'map') return layer;
  const folders = [...byType.entries].flatMap(([type, entries]) => {
    const typed = (entry: TreeNode): TreeNode =>
      entry.kind === 'map'
        ? mapNode([...entry.entries, ['type', scalarNode(type, entries.source)]], entry.source)
        : entry;
    if (entries.kind === 'list') return entries.items.map(typed);
    return entries.kind === 'scalar' && entries.value === null ? [] : [typed(entries)];
  });
  return mapNode([...layer.entries, ['synced-folders', listNode(folders, byType.source)]], layer.source);
}

export function translateFolders(guest: GuestFields, lab: ForeignLab): MapNode[] {
  return guest.maps('synced-folders', FOLDER_KEYS).flatMap((folder) => {
    if (folder.flag('enabled') === false || folder.flag('disabled')) return [];
    const host = folder.text('host');
    if (host === undefined || folder.text('guest') === undefined) {
      return folder.warn(host ? 'guest' : 'host', 'is not set, so this folder is left out') ?? [];
    }
    if (folder.flag('create') === false)
      folder.warn('create', 'has no effect: a missing host folder is always created');
    const type = folder.text('type') ?? 'basic';
    const keys = {
      host: toTree(lab.place(host, 'folder'), folder.sourceOf('host')),
      ...renamed(folder, { guest: 'guest', id: 'id' }),
      type: toTree(type === 'basic' ? 'live' : type, folder.sourceOf('type')),
    };
    return toTree({ ...keys, ...optionsOf(folder, type) }, folder.source);
  });
}

function optionsOf(folder: Fields<string>, type: string): NativeKeys {
  const names = OPTIONS_BY_TYPE.get(type) ?? {};
  for (const key of TYPED_KEYS) {
    if (folder.get(key) && !(key in names)) folder.warn(key, `has no effect on a folder of type ${type}`);
  }
  if (!('bindfs' in names)) return renamed(folder, names);
  const bindfs = folder.map('bindfs', ['enabled', ...BINDFS_OPTIONS]);
  const options = Object.fromEntries(BINDFS_OPTIONS.map((key) => [key, bindfs.filled(key)]));

  return { ...renamed(folder, names), bindfs: bindfs.flag('enabled') ? toTree(options, bindfs.source) : undefined };
}
