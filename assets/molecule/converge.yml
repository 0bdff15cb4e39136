---
- name: Converge
  hosts: all
  become: true
  tasks:
    - name: Apply the role
      ansible.builtin.include_role:
        name: "{{ lookup('ansible.builtin.env', 'MOLECULE_PROJECT_DIRECTORY') }}"
