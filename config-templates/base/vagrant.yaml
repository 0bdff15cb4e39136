# Clusters, an overlay, steps and triggers, by example.
#
#   ephman plan              what would be made, and each machine's steps
#   ephman up -C shop        one cluster alone
#   ephman up -e staging     a second lab, with vagrant-staging.yaml laid over this file

params:
  box: {default: debian/13, prompt: Image}
  web_servers: {default: 1, prompt: Number of web servers, type: integer}

domain: lab.test
network: 192.168.62.0/24

defaults:
  box: "{{ params.box }}"
  memory: 512
  cpus: 1
  # A machine runs these, then its cluster's, then its own. Steps marked `post` follow, in the opposite order.
  provisions:
    - {name: greet, inline: 'echo "Setting up $EPHMAN_MACHINE"'}
    - {name: motd, phase: post, path: scripts/motd.sh, args: ["{{ env }}"]}
  triggers:
    - {name: flush, when: before, actions: [halt], run_remote: {inline: sync}}

machines:
  admin:
    sync_folders:
      - {host: share, guest: /share}
    triggers:
      - {name: ready, when: after, actions: [up], info: "Try: ephman ssh admin"}

clusters:
  # shop-db, shop-web1, ...
  shop:
    defaults:
      provisions:
        - {name: directory, inline: install -d -o vagrant /srv/shop}
    machines:
      db:
        disks: [1G]
      web:
        instances: "{{ params.web_servers }}"
        provisions:
          - {name: page, inline: "echo web {{ node_index + 1 }} >/srv/shop/index.html", privileged: false}

# `ephman test` runs these in the machines.
tests:
  - name: has its page
    machines: web
    run: cat /srv/shop/index.html
    expect: /^web [0-9]+$/
  - name: reaches the database
    machines: web
    run: ping -c1 -W3 shop-db
    within: 10s
  - name: says where it is
    run: cat /etc/motd
    expect: /in the {{ env }} environment/
