---
- name: Wait for a primary at the virtual address
  ansible.builtin.wait_for:
    host: "{{ postgresql_paf_vip }}"
    port: "{{ postgresql_port }}"
    timeout: 600
    msg: No primary answers at {{ postgresql_paf_vip }}. Are most of the nodes up? `sudo crm_mon -1` on one shows the cluster's state.
