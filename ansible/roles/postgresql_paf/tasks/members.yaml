---
- name: Apply the configuration
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: apply

- name: Start Pacemaker
  ansible.builtin.import_tasks: pacemaker.yaml

- name: Change the cluster, from one of its nodes
  when: postgresql_paf_members[:1] == [inventory_hostname]
  block:
    - name: Define the resources
      ansible.builtin.script: define-resources.sh
      environment:
        RESOURCES: "{{ lookup('ansible.builtin.template', 'resources.xml.j2') }}"
      register: postgresql_paf_defined
      changed_when: "'changed:' in postgresql_paf_defined.stdout"

    - name: Restart PostgreSQL for the settings that need it
      ansible.builtin.command: crm_resource --restart --resource pgsqld-clone --timeout 600s
      changed_when: true
      when: >-
        'restart wanted' in postgresql_paf_members | map('extract', hostvars, ['postgresql_applied', 'stdout']) | join

- name: Wait for a primary
  ansible.builtin.import_tasks: await-primary.yaml

- name: Create roles and databases
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: objects
