---
- name: Prepare the machine
  ansible.builtin.import_role:
    name: lab

- name: Ask about time sync
  ansible.builtin.command: timedatectl show --property=CanNTP --property=NTP
  register: utilities_time
  changed_when: false
  check_mode: false

# Time daemons conflict with each other, so the image's own stays.
- name: Install the tools
  ansible.builtin.import_role:
    name: packages
  vars:
    packages_wanted: >-
      {{ utilities_packages[ansible_facts.os_family]
         + extra_packages | default([], true)
         + ([] if 'CanNTP=yes' in utilities_time.stdout_lines else [utilities_time_daemon[ansible_facts.os_family]]) }}

- name: Switch time sync on
  when: "'NTP=yes' not in utilities_time.stdout_lines"
  block:
    # timedated lists the time daemons once, when it starts, which the question above made it do.
    - name: Let timedated find a new time daemon
      ansible.builtin.systemd:
        name: systemd-timedated
        state: restarted

    - name: Start the time daemon
      ansible.builtin.command: timedatectl set-ntp true
      changed_when: true
