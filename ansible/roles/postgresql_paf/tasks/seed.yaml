---
# Only when every node is known to be new: otherwise there may be a primary already.
- name: Prepare the first primary
  when:
    - inventory_hostname in groups.pgprimary
    - postgresql_paf_nodes | map('extract', hostvars) | map(attribute='postgresql_paf_state', default='unknown') | unique == ['new']
  block:
    # One run puts the settings into the control file, against which a standby's start is checked.
    - name: Run it once by itself
      ansible.builtin.script: seed.sh
      environment: "{{ postgresql_env }}"
      changed_when: true

    - name: Note that it is a member
      ansible.builtin.set_fact:
        postgresql_paf_state: member
