---
# Makes a machine of each platform in molecule.yml, with ephman.
- name: Create
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    lab: "{{ molecule_ephemeral_directory }}/molecule"
    platforms: "{{ molecule_yml.platforms }}"
    names: "{{ platforms | map(attribute='name') | list }}"
    machines: >-
      {{ platforms | map('dict2items') | map('rejectattr', 'key', 'in', ['name', 'groups', 'children'])
         | map('list') | map('items2dict') | list }}
    # Unless the platforms have addresses of their own, they share a network, and know each other by name.
    network: >-
      {{ {} if platforms | map('list') | flatten | intersect(['ip', 'private_networks']) | length > 0
         else {'network': '192.168.56.0/24'} }}
  tasks:
    - name: Make the lab's directory
      ansible.builtin.file:
        path: "{{ lab }}"
        state: directory
        mode: "0700"

    - name: Describe the lab
      ansible.builtin.copy:
        content: "{{ network | combine({'machines': dict(names | zip(machines))}) | to_nice_yaml(sort_keys=false) }}"
        dest: "{{ lab }}/vagrant.yaml"
        mode: "0600"

    - name: Bring the machines up
      ansible.builtin.command:
        argv: [ephman, --config, "{{ lab }}", up]
      changed_when: true

    - name: Ask how to reach them
      ansible.builtin.command:
        argv: [ephman, --config, "{{ lab }}", ssh-config, "{{ item }}"]
      loop: "{{ names }}"
      register: ssh_configs
      changed_when: false

    - name: Read the answers
      ansible.builtin.set_fact:
        instances: "{{ instances | default([]) + [instance] }}"
      loop: "{{ ssh_configs.results }}"
      loop_control:
        label: "{{ item.item }}"
      vars:
        # Reversed, since ssh takes the first line of a kind, and the first key is the lab's own.
        ssh: "{{ dict(item.stdout | regex_findall('(?m)^ +([A-Za-z]+) (.*)$') | reverse) }}"
        instance:
          instance: "{{ item.item }}"
          address: "{{ ssh.HostName }}"
          port: "{{ ssh.Port }}"
          user: "{{ ssh.User }}"
          identity_file: "{{ ssh.IdentityFile[1:-1] | replace('%%', '%') }}"
          connection: ssh

    - name: Tell Molecule
      ansible.builtin.copy:
        content: "{{ instances | to_nice_yaml }}"
        dest: "{{ molecule_instance_config }}"
        mode: "0600"
