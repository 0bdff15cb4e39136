---
- name: Check the groups
  hosts: all
  gather_facts: false
  any_errors_fatal: true
  tasks:
    - name: Check the groups
      ansible.builtin.import_role:
        name: lab
        tasks_from: require-groups
      vars:
        lab_groups: [nfsserver, nfsclient]

- name: Export and mount a directory by NFS
  hosts: nfsserver:nfsclient
  gather_facts: false
  any_errors_fatal: true
  become: true
  roles:
    - nfs
