---
- name: Have every node follow the virtual address
  ansible.builtin.set_fact:
    postgresql_upstream:
      address: "{{ postgresql_paf_vip }}"
      port: "{{ postgresql_port }}"
    # A node that is being demoted holds that address for a moment, and must not follow itself.
    postgresql_role_hba_lines:
      - host replication all {{ ephman.ips[0] }}/32 reject
      - host replication all {{ postgresql_paf_vip }}/32 reject
    # Slots would stay behind at a failover, so WAL is kept by amount. PAF gives the server no log file,
    # and does not make the directory where Debian would have the statistics.
    postgresql_role_settings: >-
      {{ {'logging_collector': true} | combine(
           {'wal_keep_size': '512MB'} if postgresql_version is version('13', '>=') else {'wal_keep_segments': 32},
           {} if postgresql_version is version('15', '>=') else {'stats_temp_directory': 'pg_stat_tmp'}) }}

- name: Write the configuration
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: configure
