---
driver:
  name: default

# Each is a machine of ephman's, and takes its keys: box, memory, cpus, disks, ip, ...
platforms:
  - name: instance
    box: debian/13
    memory: 1024

provisioner:
  name: ansible
