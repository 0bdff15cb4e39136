description: Keep downloaded packages in a directory, so that a synced folder can carry them to the next machine
run: first
variables:
  CACHE_DIR: {description: The directory in the guest, required: true}
path: package-cache.sh
