#!/bin/sh
# Tells whoever logs in where they are. $1 is the environment.
set -eu

echo "This is $EPHMAN_MACHINE ($EPHMAN_IP), in the $1 environment." >/etc/motd
