---
# The full set of facts takes many seconds on an emulated guest.
- name: Identify the distribution
  ansible.builtin.setup:
    gather_subset: ["!all", "!min", distribution, platform]
  when: ansible_facts.os_family is not defined

- name: Require a known distribution
  ansible.builtin.assert:
    that: ansible_facts.os_family in ['Debian', 'RedHat']
    fail_msg: >-
      {{ inventory_hostname }} runs {{ ansible_facts.distribution }}.
      This playbook knows the Debian and Red Hat families.
    quiet: true

- name: Let the lab through firewalld
  ansible.builtin.script: trust-networks.sh
  environment:
    SOURCES: "{{ (ephman.networks | default([]) | map(attribute='subnet') | list + lab_further_networks + [lab_gateway]) | join(' ') }}"
  register: lab_firewall
  changed_when: "'changed:' in lab_firewall.stdout"
  when: ansible_facts.os_family == 'RedHat'
