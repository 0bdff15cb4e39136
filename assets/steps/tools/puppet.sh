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

install_puppet() { install_packages puppet-agent || install_packages puppet; }
install_server() { install_packages puppetserver; }

serve() {
  need_tool puppetserver install_server
  local environment
  environment=$(puppet config print environmentpath --section server)/${PUPPET_ENVIRONMENT:-production}
  mkdir -p "$environment"
  chmod -R go+rX "$TOOL_DIR"
  printf '%s\n' "manifest = $TOOL_DIR/manifests" "modulepath = ${PUPPET_MODULES:+$PUPPET_MODULES:}\$basemodulepath" \
    >"$environment/environment.conf"
  [[ -z $PUPPET_HIERA ]] || puppet config set --section server hiera_config "$PUPPET_HIERA"
  puppet config set --section server autosign true
  puppet config set --section server dns_alt_names "$PUPPET_SERVE_AS"
  systemctl enable --quiet puppetserver
  systemctl restart puppetserver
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
if [[ -n $PUPPET_SERVE_AS ]]; then serve; else trap 'rm -f "$classes_file"' EXIT; fi
if [[ -n $PUPPET_ENVIRONMENT ]]; then
  mkdir -p "$(puppet config print environmentpath)/$PUPPET_ENVIRONMENT"
  options+=("--environment=$PUPPET_ENVIRONMENT")
fi
[[ -z $PUPPET_MODULES ]] || options+=("--modulepath=$PUPPET_MODULES:\$basemodulepath")
[[ -z $PUPPET_HIERA ]] || options+=("--hiera_config=$PUPPET_HIERA")
run_puppet apply "${options[@]}" "$TOOL_DIR/manifests"
