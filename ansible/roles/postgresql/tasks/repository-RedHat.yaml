---
- name: Trust the repository's key
  ansible.builtin.rpm_key:
    key: "{{ postgresql_given.repo_key }}"
  when: "'repo_key' in postgresql_given"

# This package brings the keys that the others are checked against.
- name: Install the repository's package
  ansible.builtin.command: >-
    dnf install --assumeyes {{ '--setopt=localpkg_gpgcheck=1' if 'repo_key' in postgresql_given else '--nogpgcheck' }}
    {{ postgresql_given.repo_url | default(postgresql_pgdg_rpm) | quote }}
  changed_when: true
  vars:
    postgresql_is_fedora: "{{ ansible_facts.distribution == 'Fedora' }}"
    postgresql_pgdg_rpm: "https://download.postgresql.org/pub/repos/yum/reporpms/\
      {{ 'F' if postgresql_is_fedora else 'EL' }}-{{ ansible_facts.distribution_major_version }}-{{ ansible_facts.architecture }}/\
      pgdg-{{ 'fedora' if postgresql_is_fedora else 'redhat' }}-repo-latest.noarch.rpm"
