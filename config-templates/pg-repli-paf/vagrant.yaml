# PostgreSQL with automatic failover by Pacemaker and PAF.
#
# Try `ephman fault crash pg1`, and watch `ephman ssh pg2 -- sudo crm_mon -1`.
# Fencing is off: this is a cluster to learn on, not one to trust with data.

params:
  box: {default: debian/13, prompt: Image}
  nodes: {default: 3, prompt: Number of nodes (three or more for a real quorum), type: integer}
  version: {default: distribution, prompt: "PostgreSQL version (a number, such as 18, comes from PGDG)", type: string}
  port: {default: 55431, prompt: Port of pg1 on the host (the others get the next ones), type: integer}
  password: {default: change-me, prompt: Password of the role "lab"}
  replication_password: {default: change-me-too, prompt: Password of the replication role}

network: 192.168.59.0/24

# This address follows the primary. The machines know it as pgvip.
vip:
  pgvip: 192.168.59.250

machines:
  # pg1 is the first primary.
  pg:
    instances: "{{ params.nodes }}"
    box: "{{ params.box }}"
    memory: 1G
    cpus: 1
    ansible_groups: ["{{ 'pgprimary' if node_index == 0 else 'pgstandby' }}"]
    fw_ports:
      - {guest: 5432, host: "{{ params.port + node_index }}"}
    sync_folders:
      - {host: share, guest: /share}
    paf:
      vip: "{{ vips.pgvip }}"
    postgresql:
      version: "{{ params.version }}"
      replication:
        rolename: replicator
        password: "{{ params.replication_password }}"
      roles:
        - {name: lab, password: "{{ params.password }}", superuser: true}
      databases:
        - {name: lab, owner: lab}

ansible:
  dir: ansible
  playbook: pg-repli-paf-playbook.yaml

# `ephman test` runs these in the machines.
tests:
  - name: has quorum
    run: sudo crm_node --quorum
    expect: "1"
    within: 20s
  - name: finds a primary at pgvip
    run: |
      export PGUSER=lab PGPASSWORD="$EPHMAN_PARAM_PASSWORD" PGCONNECT_TIMEOUT=10
      psql -h pgvip -XAtwc 'SELECT pg_is_in_recovery()'
    expect: f
    within: 20s
  - name: is the primary or streams from it
    run: |
      export PGUSER=lab PGPASSWORD="$EPHMAN_PARAM_PASSWORD" PGCONNECT_TIMEOUT=10
      psql -h "$EPHMAN_IP" -XAtwc "SELECT CASE WHEN pg_is_in_recovery() THEN (SELECT status FROM pg_stat_wal_receiver) ELSE 'primary' END"
    expect: /^(primary|streaming)$/
    within: 20s
