description: Upgrade every package
run: first
path: update.sh
