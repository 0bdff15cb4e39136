---
postgresql_paf_nodes: "{{ (groups.pgprimary + groups.pgstandby) | unique }}"
postgresql_paf_vip: "{{ paf.vip | default(ephman.vips.pgvip) | default('') }}"

postgresql_paf_packages:
  Debian: [corosync, pacemaker, pacemaker-cli-utils, resource-agents-paf]
  # PAF needs Perl's lib module, which Enterprise Linux 9's package of it has not always asked for.
  RedHat: [corosync, pacemaker, pcs, resource-agents, resource-agents-paf, perl(lib)]

# Enterprise Linux has them all in its High Availability repository, which is switched off.
postgresql_paf_repository: >-
  {{ 'rhel-*-for-' ~ ansible_facts.architecture ~ '-highavailability-rpms' if ansible_facts.distribution == 'RedHat'
     else 'ha' if ansible_facts.distribution_major_version == '8' else 'highavailability' }}

# The machines of this run that hold the cluster's data.
postgresql_paf_members: >-
  {{ ansible_play_hosts | map('extract', hostvars) | selectattr('postgresql_paf_state', '==', 'member')
     | map(attribute='inventory_hostname') | list }}
