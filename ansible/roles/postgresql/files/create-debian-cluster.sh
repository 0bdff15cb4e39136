#!/bin/bash
# Makes sure of the cluster `main` for PG_VERSION, or for the newest server installed. Prints the version last.
set -euo pipefail
cd /

version=${PG_VERSION:-$(printf '%s\n' /usr/lib/postgresql/*/bin/postgres | cut -d/ -f5 | sort -V | tail -n 1)}
if [ ! -f "/etc/postgresql/$version/main/postgresql.conf" ]; then
  LC_ALL=C.UTF-8 pg_createcluster --locale C.UTF-8 "$version" main
  echo "changed: created the cluster"
fi
echo "$version"
