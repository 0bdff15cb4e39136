import type { TreeInput } from '../config/tree.ts';
import type { MachinePlan, Plan } from './types.ts';

type View = { readonly [key: string]: TreeInput };

/** What `ephman plan` prints. Its keys are a promise to scripts, and are spelt as in a configuration. */
export function planView({ env, engine, parallel, machines, hosts, vips, ansible }: Plan): View {
  return {
    env,
    engine,
    parallel,
    machines: machines.map(machineView),
    hosts,
    vips,
    ansible: ansible && { dir: ansible.dir, playbook: ansible.playbook, groups: ansible.groups },
  };
}

function machineView(machine: MachinePlan): View {
  const { name, hostname, fqdn, cluster, box, memory, cpus, ips, groups, disks, nested, workdir, ssh } = machine;
  return {
    name,
    hostname,
    fqdn,
    cluster,
    box,
    box_url: machine.boxUrl,
    box_version: machine.boxVersion,
    memory,
    cpus,
    disk_size: machine.diskSize,
    disks,
    disk_cache: machine.diskCache,
    disk_bus: machine.diskBus,
    nested,
    autostart: machine.autostart,
    primary: machine.primary,
    post_up_message: machine.postUpMessage,
    ssh: ssh && { port: ssh.port, username: ssh.username, insert_key: ssh.insertKey, forward_agent: ssh.forwardAgent },
    interface_names: machine.interfaceNames,
    ips,
    private_networks: machine.networks.map(({ ip, subnet, isAssigned }) => ({ ip, subnet, assigned: isAssigned })),
    public_networks: machine.publicNetworks.map(({ bridges, ip }) => ({ bridge: bridges, ip })),
    fw_ports: machine.ports.map(({ guest, host, hostIp, protocol }) => ({ guest, host, host_ip: hostIp, protocol })),
    sync_folders: machine.folders.map(({ host, guest, type }) => ({ host, guest, type })),
    workdir,
    groups,
    steps: machine.steps.map((step) => ({ name: step.name, type: step.type, run: step.run })),
    triggers: machine.triggers.map((trigger) => ({ name: trigger.name, when: trigger.when, actions: trigger.actions })),
  };
}
