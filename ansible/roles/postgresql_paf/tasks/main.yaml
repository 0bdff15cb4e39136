---
- name: Check the variables
  ansible.builtin.import_tasks: check.yaml

- name: Install PostgreSQL
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: install

- name: Install Pacemaker and PAF
  ansible.builtin.import_tasks: install.yaml

- name: Configure PostgreSQL
  ansible.builtin.import_tasks: configure.yaml

- name: Form the cluster
  ansible.builtin.import_tasks: corosync.yaml

- name: Hand the first primary to Pacemaker
  ansible.builtin.import_tasks: seed.yaml

- name: Run the members
  ansible.builtin.import_tasks: members.yaml
  when: postgresql_paf_state == 'member'

# A new node, one made again after `destroy`, and a primary that crashed.
- name: Join as a standby
  when: postgresql_paf_state != 'member'
  block:
    - name: Wait for a primary
      ansible.builtin.import_tasks: await-primary.yaml

    - name: Clone the primary
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: clone

    - name: Note the configuration as applied
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: apply

    - name: Start Pacemaker
      ansible.builtin.import_tasks: pacemaker.yaml

- name: Wait until this node can be promoted
  ansible.builtin.script: await-score.sh
  changed_when: false

- name: Say how to connect
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: connect
