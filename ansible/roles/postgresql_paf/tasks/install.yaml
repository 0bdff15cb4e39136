---
- name: Install the cluster's packages
  ansible.builtin.import_role:
    name: packages
  vars:
    packages_wanted: "{{ postgresql_paf_packages[ansible_facts.os_family] }}"
    packages_repositories: ["{{ postgresql_paf_repository }}"]

- name: Find this node's place in the cluster
  ansible.builtin.script: prepare-node.sh
  environment: "{{ postgresql_env }}"
  register: postgresql_paf_prepared
  changed_when: "'changed:' in postgresql_paf_prepared.stdout"

- name: Note this node's place
  ansible.builtin.set_fact:
    postgresql_paf_state: "{{ postgresql_paf_prepared.stdout_lines | last }}"
