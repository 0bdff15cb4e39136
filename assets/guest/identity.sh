# shellcheck shell=sh
# Who the guest is, and whom it lets in. Each function changes nothing on its second run.

has() { command -v "$1" >/dev/null 2>&1; }

# holds PATH TEXT: a missing file counts as empty.
holds() {
  [ "$(cat "$1" 2>/dev/null)" = "$2" ]
}

# write_file PATH TEXT: a file that already holds TEXT is left untouched.
write_file() {
  if [ -f "$1" ] && holds "$1" "$2"; then return; fi
  [ -d "${1%/*}" ] || mkdir -p "${1%/*}"
  printf '%s\n' "$2" >"$1" || exit 1
}

# set_block PATH TEXT [REST]: puts TEXT between ephman's markers, after the file's other lines or after REST.
set_block() {
  rest=${3-$(sed '/^# BEGIN ephman$/,/^# END ephman$/d' "$1" 2>/dev/null || true)}
  [ -z "$2" ] || rest=$(printf '%s\n# BEGIN ephman\n%s\n# END ephman' "$rest" "$2")
  write_file "$1" "$rest"
}

finish_cloud_init() {
  [ ! -e /etc/cloud/cloud-init.disabled ] || return 0
  # `cloud-init status --wait` can return before the last stage has run; this file is written by that stage.
  waited=0
  until [ -e /run/cloud-init/result.json ]; do
    waited=$((waited + 1))
    [ "$waited" -lt 600 ] || { echo 'cloud-init did not finish in ten minutes' >&2; exit 1; }
    sleep 1
  done
  grep -q '"errors": \[\]' /run/cloud-init/result.json ||
    echo "@warning cloud-init reported: $(tr -s ' \n' ' ' </run/cloud-init/result.json)"
  # Its work is done. On later boots it would only cost time and rewrite the hostname and /etc/hosts.
  : >/etc/cloud/cloud-init.disabled
}

set_hostname() {
  write_file /etc/hostname "$1"
  # Not every image has the command, and a container may not write the file.
  { printf '%s' "$1" >/proc/sys/kernel/hostname; } 2>/dev/null || hostname "$1" || hostnamectl set-hostname "$1"
  [ ! -f /etc/sysconfig/network ] || sed -i "s/^HOSTNAME=.*/HOSTNAME=$1/" /etc/sysconfig/network
}

# A lab name that stayed on a loopback line would make cluster daemons bind to loopback.
set_hosts() {
  set_block /etc/hosts "$1" "$(LAB_HOSTS=$1 awk '
    BEGIN { count = split(ENVIRON["LAB_HOSTS"], words); for (i = 1; i <= count; i++) lab[words[i]] = 1 }
    /^# BEGIN ephman$/, /^# END ephman$/ { next }
    $1 ~ /^127\./ || $1 == "::1" {
      line = $1
      for (i = 2; i <= NF; i++) if (!($i in lab) || $i == "localhost") line = line " " $i
      if (line != $1) print line
      next
    }
    { print }' /etc/hosts)"
}

# trust_only_lab_key USER KEY: the private halves of Vagrant's two well-known keys are public.
trust_only_lab_key() {
  home=$(getent passwd "$1" | cut -d: -f6)
  keys=$home/.ssh/authorized_keys
  ! grep -qxF -- "$2" "$keys" 2>/dev/null || return 0
  [ -d "$home/.ssh" ] || install -d -m 700 -o "$1" "$home/.ssh"
  [ -f "$keys" ] || install -m 600 -o "$1" /dev/null "$keys"
  printf '\n%s\n' "$2" >>"$keys"
  for file in "$keys" /root/.ssh/authorized_keys; do
    [ ! -f "$file" ] || sed -i -e '/^$/d' -e '/AAAAB3NzaC1yc2EAAAABIwAAAQEA6NF8iallvQVp22WDkTkyrtvp9eWW6A8YVr/d' \
      -e '/AAAAC3NzaC1lZDI1NTE5AAAAIN1YdxBpNlzxDqfJyw/d' "$file"
  done
  # Pulling the plug must not bring the old key back, or lose the host key that has just been pinned.
  sync
}

# trust_keys USER KEYS
trust_keys() {
  set_block "$(getent passwd "$1" | cut -d: -f6)/.ssh/authorized_keys" "$2"
}
