#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

if has apt-get; then
  mkdir -p "$CACHE_DIR/partial"
  put_file /etc/apt/apt.conf.d/99package-cache 644 <<CONFIGURATION || true
Dir::Cache::Archives "$CACHE_DIR";
APT::Keep-Downloaded-Packages "true";
Binary::apt::APT::Keep-Downloaded-Packages "true";
CONFIGURATION
  exit
fi

for file in /etc/dnf/dnf.conf /etc/yum.conf; do
  [[ -f $file ]] || continue
  sed -i --follow-symlinks -E -e '/^(keepcache|cachedir|system_cachedir) *=/d' \
    -e "/^\[main\]/a keepcache=1\ncachedir=$CACHE_DIR\nsystem_cachedir=$CACHE_DIR" "$file"
  exit
done
echo "No packages are cached: this system has none of apt-get, dnf and yum."
