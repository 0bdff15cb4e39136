#!/bin/sh
# A hook of mmdebstrap: fetch-packages.sh ROOT
# Downloads packages, with all that they need, into the image's own apt repository.
# Each line of the file "packages" is resolved by itself, so packages that conflict can both be carried.
set -eu
pool=$1/var/local/ephman/apt
mkdir -p "$pool/partial"
while read -r packages; do
  # shellcheck disable=SC2086 # a line is a list of words
  APT_CONFIG=$MMDEBSTRAP_APT_CONFIG apt-get install --yes --quiet --download-only \
    -o "Dir::Cache::archives=$pool" -o APT::Sandbox::User=root $packages </dev/null
done <"$(dirname "$0")/packages"
rm -rf "$pool/partial" "$pool/lock"
