import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { execa } from 'execa';
import { processorCanVirtualise } from '../../src/system/host.ts';
import { findProgram } from '../../src/system/programs.ts';

const launcher = resolve(import.meta.dirname, '../../bin/ephman.js');
const PROGRAMS = ['vagrant', 'virsh', 'libvirtd', 'virtlogd', 'dnsmasq', 'iptables', 'unshare', 'nsenter', 'sshd'];

/** Why libvirt cannot be tested on this host, if it cannot. */
export function whyNoLibvirt() {
  const missing = PROGRAMS.filter((program) => !findProgram(program));
  if (missing.length > 0) return `not installed: ${missing.join(', ')}`;
  return process.getuid() === 0 ? undefined : 'only root can make the namespaces';
}

// libvirt offers KVM wherever the device is, and ephman cannot see the processor of a remote hypervisor.
const HIDE_KVM = '[ ! -e /dev/kvm ] || mount --bind /dev/null /dev/kvm';

// The first process of the namespaces. When its input closes it ends, and the kernel ends all that ran in them.
const INIT = `
set -e
mount -t sysfs sysfs /sys
mount -t tmpfs -o mode=755 tmpfs /run
for directory in /etc/libvirt /var/lib/libvirt /var/log/libvirt /var/cache/libvirt "$2/.ssh"; do
  mkdir -p "$1$directory" "$directory"
  mount --bind "$1$directory" "$directory"
done
${processorCanVirtualise() ? '' : HIDE_KVM}
ip link set lo up
virtlogd --daemon
libvirtd --daemon
virsh --connect qemu:///system capabilities >/dev/null
echo ready
read -r _ || true
`;

const SETTINGS = {
  'qemu.conf': `user = "root"
group = "root"
security_driver = "none"
cgroup_controllers = []
namespaces = []
remember_owner = 0
`,
  'libvirtd.conf': 'auth_unix_ro = "none"\nauth_unix_rw = "none"\n',
};

/**
 * A host with a libvirt of its own: network, mount and process namespaces that share no libvirt state with this host
 * and have no route out. `stop` ends everything in it, machines too, and so does the end of this process.
 */
export async function startLibvirt() {
  const root = mkdtempSync(join(tmpdir(), 'ephman-libvirt-'));
  mkdirSync(join(root, 'etc/libvirt'), { recursive: true });
  for (const [name, text] of Object.entries(SETTINGS)) writeFileSync(join(root, 'etc/libvirt', name), text);
  mkdirSync(join(root, 'bin'));
  symlinkSync(launcher, join(root, 'bin/ephman'));
  const PATH = [join(root, 'bin'), process.env.PATH, '/usr/sbin', '/sbin'].join(delimiter);
  const flags = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
  const init = execa('unshare', [...flags, 'bash', '-c', INIT, 'init', root, userInfo().homedir], { env: { PATH } });
  await Promise.race([once(init.stdout, 'data'), init]);
  const pid = readFileSync(`/proc/${init.pid}/task/${init.pid}/children`, 'utf8').trim();

  /** The words that, put before a command, run it on this host. */
  const prefix = (cwd = '/') => ['nsenter', '--target', pid, '--net', '--mount', '--pid', `--wdns=${cwd}`];
  const run = (file, args, { cwd, env, ...options } = {}) => {
    const [nsenter, ...words] = prefix(cwd);
    const input = options.input === undefined && { stdin: 'ignore' };
    return execa(nsenter, [...words, file, ...args], { all: true, ...input, ...options, env: { PATH, ...env } });
  };
  return {
    root,
    pid,
    prefix,
    run,
    virsh: async (...args) => (await run('virsh', ['--quiet', '--connect', 'qemu:///system', ...args])).stdout.trim(),
    enter: (sandbox) => enter(sandbox, run, PATH),
    async stop() {
      init.stdin.end();
      await init;
      rmSync(root, { recursive: true, force: true });
    },
  };
}

/** Joins two hosts by a cable, and lets root on `client` log in to `server`. Resolves to the server's address. */
export async function connectOverSsh(client, server) {
  const address = '10.99.0.2';
  await execa('ip', ['link', 'add', 'wire', 'netns', client.pid, 'type', 'veth', 'peer', 'wire', 'netns', server.pid]);
  await client.run('sh', ['-ec', 'ip address add 10.99.0.1/30 dev wire; ip link set wire up']);
  await server.run('sh', ['-ec', `ip address add ${address}/30 dev wire; ip link set wire up; mkdir -p /run/sshd`]);
  const keys = join(client.root, userInfo().homedir, '.ssh');
  const [userKey, hostKey] = [join(keys, 'id_ed25519'), join(server.root, 'host_key')];
  for (const key of [userKey, hostKey]) await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  writeFileSync(join(keys, 'known_hosts'), `${address} ${readFileSync(`${hostKey}.pub`, 'utf8')}`);
  const settings = [`ListenAddress=${address}`, `AuthorizedKeysFile=${userKey}.pub`, 'StrictModes=no', 'UsePAM=yes'];
  const options = [...settings, 'PasswordAuthentication=no', 'KbdInteractiveAuthentication=no'].flatMap((text) => [
    '-o',
    text,
  ]);
  await server.run(findProgram('sshd'), ['-f', '/dev/null', '-h', hostKey, ...options]);
  return address;
}

/** The same sandbox, with its commands run on that host, and `vagrant` beside them. */
function enter(sandbox, run, PATH) {
  const start = (file, args, options = {}) =>
    run(file, args, {
      cwd: sandbox.dir,
      reject: false,
      extendEnv: false,
      ...options,
      env: { ...sandbox.env, PATH, EPHMAN_HYPERVISOR_TIMEOUT: '120', ...options.env },
    });
  const succeed = async (file, args, options) => {
    const result = await start(file, args, options);
    if (result.exitCode !== 0) throw new Error(`${file} ${args.join(' ')} exited ${result.exitCode}:\n${result.all}`);
    return result;
  };
  return {
    ...sandbox,
    run: start,
    ephman: (args, options) => start('ephman', args, options),
    ok: (args, options) => succeed('ephman', args, options),
    json: async (args, options) => JSON.parse((await succeed('ephman', [...args, '--json'], options)).stdout),
    ssh: async (machine, command) => (await succeed('ephman', ['ssh', machine, '--', command])).stdout,
    async states() {
      const { machines } = JSON.parse((await succeed('ephman', ['status', '--json'])).stdout);
      return Object.fromEntries(machines.map(({ name, state }) => [name, state]));
    },
    vagrant: (args, options) => succeed('vagrant', args, options),
  };
}
