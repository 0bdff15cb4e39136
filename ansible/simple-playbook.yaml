---
- name: Install common tools and keep time
  hosts: all
  gather_facts: false
  become: true
  roles:
    - utilities
