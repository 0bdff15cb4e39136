---
utilities_packages:
  Debian: [curl, less, tmux, vim-tiny]
  RedHat: [less, tmux, vim-minimal]

utilities_time_daemon:
  Debian: systemd-timesyncd
  RedHat: chrony
