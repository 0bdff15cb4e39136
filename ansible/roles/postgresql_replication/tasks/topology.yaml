---
- name: Find each standby's upstream server
  ansible.builtin.set_fact:
    postgresql_is_replicated: true
    postgresql_replication_topology: "{{ lookup('ansible.builtin.template', 'topology.yaml.j2') | from_yaml or {} }}"

- name: Require one group for each machine
  ansible.builtin.assert:
    that: inventory_hostname not in groups.pgprimary | intersect(groups.pgstandby)
    fail_msg: "{{ inventory_hostname }} is in both pgprimary and pgstandby. Take it out of one."
    quiet: true

- name: Place the standby
  when: inventory_hostname in postgresql_replication_topology
  vars:
    postgresql_replication_place: "{{ postgresql_replication_topology[inventory_hostname] }}"
  block:
    - name: Require a way to a primary
      ansible.builtin.assert:
        that: postgresql_replication_place.depth > 0
        fail_msg: >-
          {{ inventory_hostname }}: postgresql.replication.primary_host is {{ postgresql_replication_place.upstream }},
          which does not lead to a primary. Name a machine of pgprimary, or a standby that follows one.
        quiet: true

    - name: Note the upstream server
      ansible.builtin.set_fact:
        postgresql_slot: "{{ postgresql_replication_place.slot }}"
        postgresql_upstream:
          address: "{{ hostvars[postgresql_replication_place.upstream].ephman.ips[0] }}"
          port: "{{ hostvars[postgresql_replication_place.upstream].postgresql.settings.port | default(5432) | string | trim(\"'\") }}"
