# What the primary and the standbys share.

defaults:
  box: "{{ params.box }}"
  memory: 1G
  cpus: 1
  sync_folders:
    - {host: share, guest: /share}
  postgresql:
    version: "{{ params.version }}"
    # After a change, `ephman provision` reloads or restarts each server.
    settings:
      log_lock_waits: true
      log_temp_files: 0
    replication:
      rolename: replicator
      password: "{{ params.replication_password }}"
    roles:
      - {name: lab, password: "{{ params.password }}", superuser: true}
    databases:
      - {name: lab, owner: lab}
