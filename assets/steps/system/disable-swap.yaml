description: Turn swap off, also after a restart
path: disable-swap.sh
when: after
actions: [up, reload]
on_error: continue
