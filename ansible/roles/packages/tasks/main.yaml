---
- name: Look for the packages
  ansible.builtin.import_tasks: check.yaml

- name: Install the packages
  ansible.builtin.import_tasks: install.yaml
