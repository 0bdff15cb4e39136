description: Mount an NFS export
path: external-nfs-mount.sh
run: always
variables:
  NFS_SERVER: {description: "The server's name or address", required: true}
  NFS_ROOT: {description: The exported path, required: true}
  NFS_MOUNT_POINT: {description: Where to mount it, default: /mnt/nfs}
  NFS_OPTIONS: {description: Mount options, default: defaults}
