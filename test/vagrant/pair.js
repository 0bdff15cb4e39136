/** Two machines on a private network, with a playbook that succeeds only if each reaches the other by name. */
export const PAIR = {
  'vagrant.yaml': `
defaults: {box: local/debian-box, memory: 384}
machines:
  db:
    ip: 192.168.56.11
    vars: {role: primary, peer: web}
    fw_ports: [{guest: 22, host: 2280}]
    sync_folders: [{host: share, guest: /share}]
  web:
    ip: 192.168.56.12
    vars: {role: "#{front}", peer: db}
ansible: {dir: ansible, playbook: site.yaml}
`,
  'ansible/site.yaml': `
- hosts: all
  gather_facts: false
  tasks:
    - ansible.builtin.raw: ping -c 1 -w 60 {{ peer }} && echo {{ role | quote }}, reached {{ peer }} >role
`,
};
