---
# Without it, a task that runs as postgres needs the acl package and leaves its passwords in a file.
ansible_pipelining: true
# Ansible warns each time that it makes its own in a user's home.
ansible_remote_tmp: /tmp

postgresql_given: "{{ postgresql | default({}, true) }}"
postgresql_replication_given: "{{ postgresql_given.replication | default({}, true) }}"
postgresql_settings: "{{ postgresql_given.settings | default({}, true) }}"
postgresql_port: "{{ postgresql_settings.port | default(5432) | string | trim(\"'\") }}"

# Empty for the distribution's own.
postgresql_wanted_version: "{{ postgresql_given.version | default('', true) | string | replace('distribution', '') }}"
postgresql_adds_repository: >-
  {{ postgresql_given.repo | default('') != 'distribution'
     and (postgresql_wanted_version != '' or 'repo' in postgresql_given or 'repo_url' in postgresql_given) }}

postgresql_server_packages:
  Debian: ["postgresql{{ '-' ~ postgresql_wanted_version if postgresql_wanted_version else '' }}"]
  RedHat: ["postgresql{{ postgresql_rpm_suffix }}-server", "postgresql{{ postgresql_rpm_suffix }}-contrib"]
postgresql_packages: >-
  {{ (postgresql_server_packages[ansible_facts.os_family] + postgresql_given.packages | default([], true)) | unique }}
postgresql_rpm_suffix: "{{ postgresql_wanted_version | replace('.', '') if postgresql_adds_repository | bool else '' }}"

postgresql_roles: "{{ postgresql_given.roles | default([], true) }}"
postgresql_databases: "{{ postgresql_given.databases | default([], true) }}"

# md5 accepts both kinds of stored password; SCRAM is how they are stored from version 14.
postgresql_auth_method: >-
  {{ 'scram-sha-256'
     if postgresql_version is version('14', '>=') and 'md5' not in postgresql_settings.password_encryption | default('') | string
     else 'md5' }}

postgresql_env:
  PG_BIN: "{{ postgresql_layout.bin }}"
  PG_CONFIG_DIR: "{{ postgresql_layout.config }}"
  PG_UNIT: "{{ postgresql_layout.unit }}"
  PG_BOOT_UNIT: "{{ postgresql_layout.boot_unit }}"
  PG_SUPERVISOR: "{{ postgresql_supervisor }}"
  PGDATA: "{{ postgresql_layout.data }}"
  PGPORT: "{{ postgresql_port }}"

# A pg_hba.conf line for an IPv4 range: what precedes it, address, prefix length, netmask, what follows.
postgresql_hba_pattern: >-
  ^(\s*host\S*(?:\s+(?:"[^"]*"|,\s*|[^\s",])+){2}\s+)(\d+(?:\.\d+){3})(?:/(\d+)|\s+(\d+(?:\.\d+){3}))(\s.*)$

postgresql_conninfo: "{{ lookup('ansible.builtin.template', 'upstream.j2') | trim }}"
