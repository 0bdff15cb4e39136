#!/bin/bash
# Exports DIRECTORY to CLIENTS. A directory that is not there is made, for anyone to write in.
set -euo pipefail

if [ ! -d "$DIRECTORY" ]; then
  install -d -m 1777 "$DIRECTORY"
  echo "changed: made $DIRECTORY"
fi

# exports(5) takes any byte of a path in octal.
line="$(sed 's/\\/\\134/g; s/ /\\040/g; s/"/\\042/g; s/#/\\043/g' <<<"$DIRECTORY") ${CLIENTS% }"
file=/etc/exports.d/ephman.exports
if grep -qsxF -- "$line" "$file"; then exit 0; fi

mkdir -p "${file%/*}"
printf '%s\n' "$line" >"$file"
exportfs -r || { rm "$file" && exit 1; }
echo "changed: exported $DIRECTORY"
