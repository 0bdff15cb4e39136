---
- name: Add the repository
  ansible.builtin.import_tasks: repository-RedHat.yaml
  when: packages_are_missing | bool and postgresql_adds_repository | bool

# Enterprise Linux 8 and 9 offer their own versions as module streams, which would hide another repository's packages.
- name: Choose the module stream
  ansible.builtin.command: >-
    dnf --assumeyes module
    {{ 'disable postgresql' if postgresql_adds_repository | bool else 'enable postgresql:' ~ postgresql_wanted_version }}
  changed_when: true
  when:
    - packages_are_missing | bool
    - postgresql_wanted_version != ''
    - ansible_facts.distribution_major_version in ['8', '9']

- name: Install the packages
  ansible.builtin.import_role:
    name: packages
    tasks_from: install

- name: Note where things are
  ansible.builtin.set_fact:
    postgresql_layout:
      bin: "{{ '/usr/pgsql-' ~ postgresql_wanted_version if postgresql_rpm_suffix else '/usr' }}/bin"
      config: "{{ postgresql_data }}"
      data: "{{ postgresql_data }}"
      unit: "{{ postgresql_unit }}"
      boot_unit: "{{ postgresql_unit }}"
  vars:
    postgresql_data: "/var/lib/pgsql{{ '/' ~ postgresql_wanted_version if postgresql_rpm_suffix else '' }}/data"
    postgresql_unit: "postgresql{{ '-' ~ postgresql_wanted_version if postgresql_rpm_suffix else '' }}"

- name: Create the cluster
  become: true
  become_user: postgres
  ansible.builtin.command:
    cmd: "{{ postgresql_layout.bin }}/initdb --locale C.UTF-8 --pgdata {{ postgresql_layout.data }}"
    creates: "{{ postgresql_layout.data }}/PG_VERSION"
    chdir: /

- name: Create conf.d
  ansible.builtin.file:
    path: "{{ postgresql_layout.config }}/conf.d"
    state: directory
    owner: postgres
    group: postgres
    mode: "0700"

- name: Have conf.d read
  ansible.builtin.lineinfile:
    path: "{{ postgresql_layout.config }}/postgresql.conf"
    line: include_dir = 'conf.d'

- name: Read the version
  ansible.builtin.slurp:
    src: "{{ postgresql_layout.data }}/PG_VERSION"
  register: postgresql_version_file

- name: Note the version
  ansible.builtin.set_fact:
    postgresql_version: "{{ postgresql_version_file.content | b64decode | trim }}"
