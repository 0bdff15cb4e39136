---
packages_query:
  Debian: [dpkg-query, --show, '--showformat=${db:Status-Status}\n']
  RedHat: [rpm, --query, --whatprovides, --queryformat, 'installed\n']

packages_are_missing: "{{ packages_status.rc != 0 or packages_status.stdout_lines | unique != ['installed'] }}"
