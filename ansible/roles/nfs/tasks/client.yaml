---
- name: Mount the export
  ansible.builtin.script: mount.sh
  environment:
    SOURCE: "{{ hostvars[nfs_server].ephman.ips[0] }}:{{ hostvars[nfs_server].nfs.path | default(nfs_default_path) }}"
    TARGET: "{{ nfs_mount }}"
    OPTIONS: "{{ nfs_mount_options }}"
  register: nfs_mounted
  changed_when: "'changed:' in nfs_mounted.stdout"

- name: Say where it is
  ansible.builtin.set_stats:
    per_host: true
    aggregate: false
    data:
      ephman_message: "{{ nfs_mount }} is {{ nfs_server }}'s export."
