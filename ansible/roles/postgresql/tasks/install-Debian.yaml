---
- name: Add the repository
  ansible.builtin.include_role:
    name: packages
    tasks_from: apt-source
  vars:
    packages_source:
      name: postgresql
      url: "{{ postgresql_given.repo_url | default('https://apt.postgresql.org/pub/repos/apt') }}"
      suite: "{{ ansible_facts.distribution_release }}-{{ postgresql_given.repo | default('pgdg') }} main"
      key: "{{ postgresql_given.repo_key | default('https://www.postgresql.org/media/keys/ACCC4CF8.asc') }}"
  when: packages_are_missing | bool and postgresql_adds_repository | bool

# The package's own would take its encoding from the image, which often has no locale.
- name: Keep the package from creating a cluster
  ansible.builtin.lineinfile:
    path: /etc/postgresql-common/createcluster.d/ephman.conf
    line: create_main_cluster = false
    create: true
    mode: "0644"
  when: packages_are_missing | bool

- name: Install the packages
  ansible.builtin.import_role:
    name: packages
    tasks_from: install

- name: Create the cluster
  ansible.builtin.script: create-debian-cluster.sh
  environment:
    PG_VERSION: "{{ postgresql_wanted_version }}"
  register: postgresql_created
  changed_when: "'changed:' in postgresql_created.stdout"

- name: Note where things are
  ansible.builtin.set_fact:
    postgresql_version: "{{ postgresql_found }}"
    postgresql_layout:
      bin: /usr/lib/postgresql/{{ postgresql_found }}/bin
      config: /etc/postgresql/{{ postgresql_found }}/main
      data: /var/lib/postgresql/{{ postgresql_found }}/main
      unit: postgresql@{{ postgresql_found }}-main
      boot_unit: postgresql
  vars:
    postgresql_found: "{{ postgresql_created.stdout_lines | last }}"
