---
# Adds packages_source: {name, url, suite, key}. The suite is followed by its components.
# curl stands in for get_url, which fails over HTTPS where an older Ansible meets Python 3.12.
- name: Install curl
  ansible.builtin.apt:
    name: [curl, ca-certificates]
    update_cache: true
    install_recommends: false

- name: Add the apt repository {{ packages_source.name }}
  ansible.builtin.script: add-apt-source.sh
  environment:
    SOURCE_NAME: "{{ packages_source.name }}"
    SOURCE_LINE: "{{ packages_source.url }} {{ packages_source.suite }}"
    KEY_URL: "{{ packages_source.key }}"
  register: packages_source_added
  changed_when: "'changed:' in packages_source_added.stdout"
