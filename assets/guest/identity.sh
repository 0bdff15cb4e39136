# shellcheck shell=sh
# Who the guest is, and whom it lets in. Each function changes nothing on its second run.
# Starting a program costs an emulated guest more than all else here, so the shell does what it can by itself.

NEWLINE='
'

has() { command -v "$1" >/dev/null 2>&1; }

# read_file PATH: sets $text as $(cat PATH) would. A missing file counts as empty.
read_file() {
  text=
  [ -r "$1" ] || return 0
  while IFS= read -r line || [ -n "$line" ]; do text=$text$line$NEWLINE; done <"$1"
  while [ "$text" != "${text%"$NEWLINE"}" ]; do text=${text%"$NEWLINE"}; done
}

# holds PATH TEXT
holds() {
  read_file "$1"
  [ "$text" = "$2" ]
}

# remove PATH...
remove() {
  for path; do
    [ ! -e "$path" ] || { rm -f "$@"; return; }
  done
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

# set_key PATH KEY UNWANTED...: the file gets KEY, unless that is empty, and loses each line that has an UNWANTED text.
set_key() {
  keys=$1 wanted=$2 kept=
  shift 2
  while IFS= read -r line || [ -n "$line" ]; do
    for unwanted; do
      case $line in *"$unwanted"*) line= ;; esac
    done
    [ -z "$line" ] || [ "$line" = "$wanted" ] || kept=$kept$line$NEWLINE
  done <"$keys"
  printf '%s' "$kept${wanted:+$wanted$NEWLINE}" >"$keys"
}

# has_text PATH TEXT
has_text() {
  read_file "$1"
  case $text in *"$2"*) ;; *) return 1 ;; esac
}

# trust_only_lab_key USER KEY: the private halves of Vagrant's two well-known keys are public.
trust_only_lab_key() {
  find_home "$1"
  ! has_text "$home/.ssh/authorized_keys" "$2" || return 0
  [ -d "$home/.ssh" ] || install -d -m 700 -o "$1" "$home/.ssh"
  [ -f "$home/.ssh/authorized_keys" ] || install -m 600 -o "$1" /dev/null "$home/.ssh/authorized_keys"
  rsa=AAAAB3NzaC1yc2EAAAABIwAAAQEA6NF8iallvQVp22WDkTkyrtvp9eWW6A8YVr ed25519=AAAAC3NzaC1lZDI1NTE5AAAAIN1YdxBpNlzxDqfJyw
  set_key "$home/.ssh/authorized_keys" "$2" $rsa $ed25519
  [ ! -f /root/.ssh/authorized_keys ] || set_key /root/.ssh/authorized_keys '' $rsa $ed25519
  needs_sync=yes
}

# trust_keys USER KEYS
trust_keys() {
  find_home "$1"
  set_block "$home/.ssh/authorized_keys" "$2"
}

# find_home USER: sets $home.
find_home() {
  home=$(getent passwd "$1")
  home=${home%:*}
  home=${home##*:}
}

# Pulling the plug must not bring an old key back, or lose the host key that has just been pinned.
sync_keys() {
  [ -z "${needs_sync:-}" ] || sync
}
