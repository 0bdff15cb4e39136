---
# One node's request reaches them all.
- name: Reload Corosync
  ansible.builtin.command: corosync-cfgtool -R
  changed_when: true
  when: postgresql_paf_members[:1] == [inventory_hostname]
