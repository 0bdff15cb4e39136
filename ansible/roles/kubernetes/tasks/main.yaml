---
- name: Check the addresses
  ansible.builtin.import_role:
    name: lab
    tasks_from: require-address

- name: Require one control node
  ansible.builtin.assert:
    that: groups.k8scontrol | length == 1
    fail_msg: The group k8scontrol must have one machine. Put the others in k8sworker.
    quiet: true

- name: Require a minor version
  ansible.builtin.assert:
    that: kubernetes_version | string is match('1[.][0-9]{2}$')
    fail_msg: '{{ inventory_hostname }}: kubernetes.version must be a minor version such as "1.36", and not {{ kubernetes_version }}.'
    quiet: true

- name: Prepare the machine
  ansible.builtin.import_role:
    name: lab
  vars:
    lab_further_networks: ["{{ kubernetes_pod_network }}"]

- name: Install Kubernetes
  ansible.builtin.import_tasks: install.yaml
  vars:
    packages_wanted: "{{ kubernetes_packages }}"

- name: Prepare the node
  ansible.builtin.import_tasks: node.yaml

- name: Set up the control node
  ansible.builtin.import_tasks: control.yaml
  when: inventory_hostname == kubernetes_control

- name: Join the workers
  ansible.builtin.import_tasks: worker.yaml
  when: inventory_hostname != kubernetes_control
