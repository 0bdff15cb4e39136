#!/bin/sh
# A hook of mmdebstrap: customize.sh ROOT cloud|box PACKAGE...
# Turns the base system into one image, with the files that were copied to its /tmp/recipe.
set -eu
root=$1
shift
sh "$root/tmp/recipe/fetch-packages.sh" "$root"
(cd "$root/var/local/ephman/apt" && apt-ftparchive --no-md5 --no-sha1 --no-sha512 packages . >Packages)
chroot "$root" sh /tmp/recipe/configure-system.sh "$@"
if [ -f "$root/tmp/recipe/user-script" ]; then
  chmod +x "$root/tmp/recipe/user-script"
  chroot "$root" /tmp/recipe/user-script
fi
