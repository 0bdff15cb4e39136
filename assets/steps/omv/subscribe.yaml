description: Register a RHEL machine, attach its pools and choose its repositories
run: first
variables:
  RHSM_USERNAME: {description: "The Red Hat account; without it and the password, only repositories are chosen"}
  RHSM_PASSWORD: {description: Its password}
  RHSM_POOLS: {description: "Pool ids with spaces between them, or auto"}
  RHSM_REPOS: {description: "Repositories to enable, with spaces between them; a leading # disables one, and * is all"}
path: subscribe.sh
