description: Grow a logical volume and its file system to fill the disk
path: expand-lvm.sh
variables:
  LVM_PARTITION: {description: "The physical volume to grow; without it, all of the group's"}
  LVM_VG: {description: "The volume group; without it, that of the root file system"}
  LVM_LV: {description: "The logical volume; without it, the root file system's or the group's only one"}
  DRY_RUN: {description: Only say what would be done, default: false}
