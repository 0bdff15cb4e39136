---
nfs_server: "{{ nfs.server | default(groups.nfsserver[0]) }}"
nfs_default_path: /srv/nfs
nfs_path: "{{ nfs.path | default(nfs_default_path) }}"
nfs_mount: "{{ nfs.mount | default('/mnt/nfs') }}"
nfs_export_options: "{{ nfs.export_options | default('rw,sync,no_subtree_check,no_root_squash') }}"
# Machines boot together, so at boot a client keeps trying in the background until its server is there.
nfs_mount_options: "{{ nfs.mount_options | default('_netdev,nofail,bg') }}"

nfs_packages:
  Debian: ["{{ 'nfs-kernel-server' if inventory_hostname in groups.nfsserver else 'nfs-common' }}"]
  RedHat: [nfs-utils]
