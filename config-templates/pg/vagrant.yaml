# One PostgreSQL server, reachable from the host.

params:
  box: {default: debian/13, prompt: Image}
  version: {default: distribution, prompt: "PostgreSQL version (a number, such as 18, comes from PGDG)", type: string}
  port: {default: 55431, prompt: Port on the host, type: integer}
  password: {default: change-me, prompt: Password of the role "lab"}

network: 192.168.57.0/24

machines:
  db:
    box: "{{ params.box }}"
    memory: 1G
    cpus: 1
    ansible_groups: [pg]
    fw_ports:
      - {guest: 5432, host: "{{ params.port }}"}
    sync_folders:
      - {host: share, guest: /share}
    postgresql:
      version: "{{ params.version }}"
      # After a change, `ephman provision` reloads or restarts the server.
      settings:
        log_lock_waits: true
        log_temp_files: 0
      roles:
        - {name: lab, password: "{{ params.password }}", superuser: true}
      databases:
        - {name: lab, owner: lab}

ansible:
  dir: ansible
  playbook: pg-playbook.yaml

# `ephman test` runs these in the machines.
tests:
  - name: takes a login over the network
    run: |
      export PGUSER=lab PGPASSWORD="$EPHMAN_PARAM_PASSWORD" PGCONNECT_TIMEOUT=10
      psql -h "$EPHMAN_IP" -XAtwc 'SELECT current_user'
    expect: lab
    within: 20s
