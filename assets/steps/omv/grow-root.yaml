description: Grow an XFS root file system of less than 20 GiB to fill its partition
run: first
path: grow-root.sh
