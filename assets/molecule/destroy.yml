---
# Removes the machines that create.yml made.
- name: Destroy
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    lab: "{{ molecule_ephemeral_directory }}/molecule"
  tasks:
    - name: Destroy the machines
      ansible.builtin.command:
        argv: [ephman, --config, "{{ lab }}", destroy, --force]
        removes: "{{ lab }}/vagrant.yaml"

    - name: Tell Molecule
      ansible.builtin.copy:
        content: "[]\n"
        dest: "{{ molecule_instance_config }}"
        mode: "0600"
