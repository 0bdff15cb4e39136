---
# The machine's `postgresql` key is the interface. These are for the roles that build on this one.

# Settings that the machine's own override.
postgresql_role_settings: {}
# pg_hba.conf lines that come before the machine's own.
postgresql_role_hba_lines: []
# Who starts and stops the server: systemd or pacemaker.
postgresql_supervisor: systemd
# The address and port to replicate from, and the slot to use there.
postgresql_upstream: {}
postgresql_slot: ""
postgresql_is_replicated: false
