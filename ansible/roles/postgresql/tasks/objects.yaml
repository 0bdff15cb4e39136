---
- name: Create or update the roles and databases
  become: true
  become_user: postgres
  ansible.builtin.command:
    cmd: "{{ postgresql_layout.bin }}/psql -XAtq --port {{ postgresql_port }} --set ON_ERROR_STOP=1 --set VERBOSITY=terse"
    stdin: "{{ lookup('ansible.builtin.template', 'objects.sql.j2') }}"
    chdir: /
  environment:
    PGCLIENTENCODING: UTF8
  register: postgresql_objects
  changed_when: "'changed:' in postgresql_objects.stdout | default('')"
  # The next task reports a failure, without the passwords in this one's input.
  failed_when: false
  no_log: true
  when: postgresql_is_replicated or (postgresql_roles + postgresql_databases) | length > 0

- name: Report what PostgreSQL refused
  ansible.builtin.fail:
    msg: "{{ postgresql_objects.stderr | default(postgresql_objects.msg, true) }}"
  when: postgresql_objects.rc | default(0) != 0
