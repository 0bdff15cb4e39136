description: Give root a password, or let the lab's key log in as root
run: first
variables:
  ROOT_PASSWORD: {description: The password to set}
  ROOT_SSH: {description: Let the keys of the login user log in as root, default: false}
path: root-access.sh
