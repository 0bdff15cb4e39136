#!/bin/bash
# Adds the apt repository SOURCE_LINE as SOURCE_NAME, trusting the key at KEY_URL for it alone.
set -euo pipefail

download=$(mktemp)
trap 'rm -f "$download"' EXIT
curl --fail --silent --show-error --location --output "$download" "$KEY_URL"

# apt tells an armoured key from a binary one by the file's extension.
key=/etc/apt/keyrings/$SOURCE_NAME.gpg
if grep -q 'BEGIN PGP PUBLIC KEY' "$download"; then key=${key%.gpg}.asc; fi

list=/etc/apt/sources.list.d/$SOURCE_NAME.list
line="deb [signed-by=$key] $SOURCE_LINE"
if cmp -s "$download" "$key" && grep -qsxF "$line" "$list"; then exit 0; fi

install -D -m 644 "$download" "$key"
echo "$line" >"$list"
echo "changed: added $SOURCE_LINE"
