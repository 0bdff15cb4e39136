---
- name: Write the settings and pg_hba.conf
  ansible.builtin.template:
    src: "{{ item | basename }}.j2"
    dest: "{{ postgresql_layout.config }}/{{ item }}"
    owner: postgres
    group: postgres
    mode: "0640"
  loop: >-
    {{ ['conf.d/ephman.conf', 'pg_hba.conf']
       + (['conf.d/recovery.conf.in'] if postgresql_upstream and postgresql_version is version('12', '<') else []) }}

- name: Store the replication password
  ansible.builtin.lineinfile:
    path: ~postgres/.pgpass
    regexp: '^\*:\*:replication:'
    line: "{{ lookup('ansible.builtin.template', 'pgpass.j2').splitlines() | first }}"
    create: true
    owner: postgres
    group: postgres
    mode: "0600"
  no_log: true
  when: postgresql_is_replicated
