---
packages_wanted: []
# Red Hat family: repositories to switch on for this installation.
packages_repositories: []
