description: Release a RHEL machine's subscription before it is destroyed
when: before
actions: [destroy]
on_error: continue
inline: if subscription-manager identity >/dev/null 2>&1; then subscription-manager unregister; fi
