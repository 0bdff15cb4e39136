---
- name: Install with apt
  ansible.builtin.apt:
    name: "{{ packages_wanted }}"
    update_cache: true
    install_recommends: false
  when: ansible_facts.os_family == 'Debian' and packages_are_missing | bool

- name: Install with dnf
  ansible.builtin.dnf:
    name: "{{ packages_wanted }}"
    enablerepo: "{{ packages_repositories }}"
  when: ansible_facts.os_family == 'RedHat' and packages_are_missing | bool
