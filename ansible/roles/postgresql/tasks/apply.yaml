---
- name: Start, reload or restart PostgreSQL as needed
  ansible.builtin.script: apply.sh
  environment: "{{ postgresql_env }}"
  register: postgresql_applied
  changed_when: "'changed:' in postgresql_applied.stdout"
