---
# On a terminal, which Ansible gives to scripts by default, psql and systemctl open a pager and wait for a key.
ansible_ssh_use_tty: false
