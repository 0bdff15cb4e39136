---
- name: Require a private address
  ansible.builtin.assert:
    that: ephman.ips | default([]) | length > 0
    fail_msg: >-
      {{ inventory_hostname }} needs a private address to reach the other machines.
      Give it an ip, or give the lab a network.
    quiet: true
