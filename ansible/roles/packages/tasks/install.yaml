---
- name: Install with apt
  ansible.builtin.apt:
    name: "{{ packages_wanted }}"
    update_cache: true
    install_recommends: false
  when: ansible_facts.os_family == 'Debian' and packages_are_missing | bool

# Not the dnf module, which cannot drive Fedora's dnf5 before ansible-core 2.15.
- name: Install with dnf
  ansible.builtin.command:
    argv: "{{ ['dnf', 'install', '--assumeyes'] + packages_repositories | map('regex_replace', '^', '--enablerepo=') | list + packages_wanted }}"
  changed_when: true
  when: ansible_facts.os_family == 'RedHat' and packages_are_missing | bool
