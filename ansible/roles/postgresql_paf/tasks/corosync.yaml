---
# Every node can work the key out, so one that joins later needs nothing from the others.
- name: Write Corosync's key
  ansible.builtin.copy:
    content: "{{ postgresql_replication_given.password | string | hash('sha512') * 2 }}"
    dest: /etc/corosync/authkey
    mode: "0400"
  no_log: true
  register: postgresql_paf_key

- name: Write corosync.conf
  ansible.builtin.template:
    src: corosync.conf.j2
    dest: /etc/corosync/corosync.conf
    mode: "0644"
  register: postgresql_paf_corosync

# Before any new node starts, so that the running ones know it.
- name: Have the cluster read them
  ansible.builtin.command: corosync-cfgtool -R
  changed_when: true
  when:
    - postgresql_paf_key is changed or postgresql_paf_corosync is changed
    - postgresql_paf_members[:1] == [inventory_hostname]

- name: Start Corosync
  ansible.builtin.systemd:
    name: corosync
    state: started
    enabled: true
