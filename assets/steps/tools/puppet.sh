#!/bin/bash
# The guest's part of a puppet step. Its arguments are the step's `options`.
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"
PATH=$PATH:/opt/puppetlabs/bin
classes=$PUPPET_CLASSES
classes_file=$TOOL_DIR/manifests/00-ephman-classes.pp
# As a file, facts may have any name and type, and a run by hand sees them too.
put_file /etc/facter/facts.d/ephman.json 600 <<<"$PUPPET_FACTS" >/dev/null || true
unset PUPPET_CLASSES PUPPET_FACTS

# Enterprise Linux packages no Puppet, and Fedora no server. OpenVox is Puppet's open-source fork, with the same commands.
install_openvox() {
  has dnf || return
  install_packages "https://yum.voxpupuli.org/openvox8-release-$(rpm --eval '%{?fedora:fedora-%fedora}%{?rhel:el-%rhel}').noarch.rpm"
  install_packages --allowerasing "$1"
}

install_puppet() { install_packages puppet-agent || install_packages puppet || install_openvox openvox-agent; }
install_server() { install_packages puppetserver || install_openvox openvox-server; }

serve() {
  # Before the server is installed: its certificate is made once, and Debian's package starts it.
  puppet config set --section server dns_alt_names "$PUPPET_SERVE_AS"
  need_tool puppetserver install_server
  hash -r
  # A copy, because the machine's next puppet step replaces the tool's directory.
  local served=$TOOL_DIR-server environment
  rm -rf "$served"
  cp -R "$TOOL_DIR" "$served"
  chown -R puppet:puppet "$served"
  environment=$(puppet config print environmentpath --section server)/${PUPPET_ENVIRONMENT:-production}
  mkdir -p "$environment"
  printf '%s\n' "manifest = $served/manifests" \
    "modulepath = ${PUPPET_MODULES:+${PUPPET_MODULES//$TOOL_DIR/$served}:}\$basemodulepath" >"$environment/environment.conf"
  [[ -z $PUPPET_HIERA ]] || puppet config set --section server hiera_config "${PUPPET_HIERA/$TOOL_DIR/$served}"
  puppet config set --section server autosign true
  systemctl enable --quiet puppetserver
  systemctl restart puppetserver
  # An agent that finds no server gives up at once.
  until (: </dev/tcp/127.0.0.1/8140) 2>/dev/null; do
    ((SECONDS < 900)) || fail 'The Puppet server has not started. See journalctl -u puppetserver.'
    sleep 2
  done
}

# Puppet exits with 2 when it has changed something.
run_puppet() { puppet "$@" --color=false --detailed-exitcodes || (($? == 2)); }

need_tool puppet install_puppet
options=("$@")

if [[ -n $PUPPET_SERVER ]]; then
  [[ -z $PUPPET_ENVIRONMENT ]] || options+=("--environment=$PUPPET_ENVIRONMENT")
  run_puppet agent --onetime --no-daemonize --no-usecacheonfailure --verbose "--server=$PUPPET_SERVER" \
    --waitforcert=10 --maxwaitforcert=600 --waitforlock=10 "${options[@]}"
  exit
fi

mkdir -p "$TOOL_DIR/manifests"
(umask 077 && printf '%s\n' "$classes" >"$classes_file")
trap 'rm -f "$classes_file"' EXIT
[[ -z $PUPPET_SERVE_AS ]] || serve
if [[ -n $PUPPET_ENVIRONMENT ]]; then
  mkdir -p "$(puppet config print environmentpath)/$PUPPET_ENVIRONMENT"
  options+=("--environment=$PUPPET_ENVIRONMENT")
fi
[[ -z $PUPPET_MODULES ]] || options+=("--modulepath=$PUPPET_MODULES:\$basemodulepath")
[[ -z $PUPPET_HIERA ]] || options+=("--hiera_config=$PUPPET_HIERA")
run_puppet apply "${options[@]}" "$TOOL_DIR/manifests"
