---
# Far quicker than the package modules, and needs no network when all is there.
- name: Look for {{ packages_wanted | join(', ') }}
  ansible.builtin.command:
    argv: "{{ packages_query[ansible_facts.os_family] + packages_wanted }}"
  register: packages_status
  changed_when: false
  failed_when: false
  check_mode: false
