---
- name: Check the addresses
  ansible.builtin.import_role:
    name: lab
    tasks_from: require-address

- name: Require absolute paths
  ansible.builtin.assert:
    that: nfs_path is match('/.') and nfs_mount is match('/.')
    fail_msg: "{{ inventory_hostname }}: nfs.path and nfs.mount must be absolute paths."
    quiet: true

- name: Require a server
  ansible.builtin.assert:
    that: nfs_server in groups.nfsserver
    fail_msg: "{{ inventory_hostname }}: nfs.server is {{ nfs_server }}, which is not a machine of the group nfsserver."
    quiet: true

- name: Prepare the machine
  ansible.builtin.import_role:
    name: lab

- name: Install NFS
  ansible.builtin.import_role:
    name: packages
  vars:
    packages_wanted: "{{ nfs_packages[ansible_facts.os_family] }}"

- name: Export the directory
  ansible.builtin.import_tasks: server.yaml
  when: inventory_hostname in groups.nfsserver

- name: Mount the export
  ansible.builtin.import_tasks: client.yaml
  when: inventory_hostname in groups.nfsclient
