---
postgresql_paf_nodes: "{{ (groups.pgprimary + groups.pgstandby) | unique }}"
postgresql_paf_vip: "{{ paf.vip | default(ephman.vips.pgvip) | default('') }}"

postgresql_paf_packages:
  Debian: [corosync, pacemaker, pacemaker-cli-utils, resource-agents-paf]
  RedHat: [corosync, pacemaker, pcs, resource-agents, resource-agents-paf]

# The machines of this run that hold the cluster's data.
postgresql_paf_members: >-
  {{ ansible_play_hosts | map('extract', hostvars) | selectattr('postgresql_paf_state', '==', 'member')
     | map(attribute='inventory_hostname') | list }}
