machines:
  primary:
    ansible_groups: [pgprimary]
    fw_ports:
      - {guest: 5432, host: "{{ params.port }}"}

  # standby1, standby2, ...: raise `standbys`, and `ephman up` adds the new ones.
  standby:
    instances: "{{ params.standbys }}"
    ansible_groups: [pgstandby]
    fw_ports:
      - {guest: 5432, host: "{{ params.port + node_index + 1 }}"}
    postgresql:
      replication:
        # Name another standby here for cascading replication.
        primary_host: primary
