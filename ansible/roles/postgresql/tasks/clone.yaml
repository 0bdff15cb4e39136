---
- name: Clone the upstream server
  ansible.builtin.script: clone.sh
  environment: "{{ postgresql_env | combine({'UPSTREAM': postgresql_conninfo, 'SLOT': postgresql_slot}) }}"
  register: postgresql_cloned
  changed_when: "'changed:' in postgresql_cloned.stdout"
