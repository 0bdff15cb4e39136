description: Turn SELinux off, also after a restart
path: disable-selinux.sh
when: after
actions: [up, reload]
on_error: continue
