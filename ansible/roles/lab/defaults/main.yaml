---
# Groups that need a machine, and groups that need only be declared.
lab_groups: []
lab_groups_maybe_empty: []

# Where QEMU and VirtualBox make a forwarded connection come from.
lab_gateway: 10.0.2.2

# What a firewall must admit besides the private networks.
lab_further_networks: []
