# Laid over vagrant.yaml by `-e staging`. It holds only what differs.

params:
  web_servers: {default: 2}

domain: staging.lab.test
network: 192.168.63.0/24

clusters:
  shop:
    defaults:
      memory: 1G
