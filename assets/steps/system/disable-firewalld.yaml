description: Stop firewalld, also after a restart
path: disable-firewalld.sh
when: after
actions: [up, reload]
on_error: continue
