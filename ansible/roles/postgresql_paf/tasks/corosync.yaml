---
# Every node can work the key out, so one that joins later needs nothing from the others.
- name: Write Corosync's key
  ansible.builtin.copy:
    content: "{{ postgresql_replication_given.password | string | hash('sha512') * 2 }}"
    dest: /etc/corosync/authkey
    mode: "0400"
  no_log: true
  notify: Reload Corosync

- name: Write corosync.conf
  ansible.builtin.template:
    src: corosync.conf.j2
    dest: /etc/corosync/corosync.conf
    mode: "0644"
  notify: Reload Corosync

# Before any new node starts, so that the running ones know it.
- name: Have the cluster read them
  ansible.builtin.meta: flush_handlers

- name: Start Corosync
  ansible.builtin.systemd:
    name: corosync
    state: started
    enabled: true
