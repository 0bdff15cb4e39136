---
- name: Export the directory
  ansible.builtin.script: export.sh
  environment:
    DIRECTORY: "{{ nfs_path }}"
    CLIENTS: "{% for network in ephman.networks %}{{ network.subnet }}({{ nfs_export_options }}) {% endfor %}"
  register: nfs_exported
  changed_when: "'changed:' in nfs_exported.stdout"

- name: Start the NFS server
  ansible.builtin.systemd:
    name: nfs-server
    state: started
    enabled: true
