---
- name: Require the playbook's groups
  ansible.builtin.assert:
    that: lab_missing_groups | length == 0
    fail_msg: >-
      This playbook needs a machine in the group {{ lab_missing_groups | join(' and in the group ') }}.
      Add one under ansible.groups, or with the machine's ansible_groups.
    quiet: true
  vars:
    lab_missing_groups: >-
      {{ lab_groups | reject('in', groups | dict2items | selectattr('value') | map(attribute='key') | list) | list
         + lab_groups_maybe_empty | reject('in', groups) | list }}
