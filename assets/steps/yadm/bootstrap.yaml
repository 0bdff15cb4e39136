description: Run the bootstrap program of the dotfiles
path: bootstrap.sh
privileged: false
variables:
  YADM_USERS: {description: "Whose dotfiles, separated by commas", required: if_privileged}
