import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { cacheHome } from './images.js';
import { launcher, repository } from './sandbox.js';

const system = join(cacheHome, 'debian-13-host');
const conda = join(cacheHome, 'newer-tools');
const PACKAGES = 'qemu-system-x86,qemu-utils,ovmf,virtiofsd,openssh-client,rsync';

/** Not 1000, which the guest's user has. */
export const USER_ID = 4321;

const ENTER = `
root=$1 user=$2 && shift 2
for path in /dev /proc /sys /tmp "$CHECKOUT" "$MODULES" "$TOOLS"; do mkdir -p "$root$path" && mount --rbind "$path" "$root$path"; done
exec /usr/sbin/chroot --userspec "$user:$user" "$root" env --chdir "$PWD" "$@"`;

/**
 * Gives a sandbox to an ordinary user on Debian 13 (QEMU 10, OpenSSH 10), with conda-forge's newest Node and Ansible.
 * That host is built once, in a chroot, which takes root.
 */
export async function onNewerHost(box) {
  await buildHost();
  await execa('chown', ['-R', `${USER_ID}:${USER_ID}`, box.root]);
  const { stdout: MODULES } = await execa('realpath', [join(repository, 'node_modules')]);
  const env = { ...box.env, PATH: `${conda}/bin:/usr/bin:/usr/sbin`, CHECKOUT: repository, MODULES, TOOLS: conda };
  const run = (words, options = {}) =>
    execa('unshare', ['--mount', 'sh', '-ec', ENTER, 'sh', system, `${USER_ID}`, ...words], {
      cwd: box.dir,
      all: true,
      stdin: 'ignore',
      extendEnv: false,
      ...options,
      env: { ...env, ...options.env },
    });
  return { run, ok: (args, options) => run(['node', launcher, ...args], options) };
}

async function buildHost() {
  if (!existsSync(conda))
    await execa('micromamba', ['create', '-qy', '-p', conda, '-c', 'conda-forge', 'nodejs', 'ansible-core']);
  if (existsSync(system)) return;
  const debian = ['indextargets', '--format', '$(REPO_URI)', 'Origin: Debian', 'Label: Debian'];
  const [mirror] = (await execa('apt-get', debian, { lines: true })).stdout;
  const addUser = `--customize-hook=chroot "$1" useradd --uid ${USER_ID} --user-group trainer`;
  const options = ['--quiet', '--variant=minbase', '--dpkgopt=force-unsafe-io', `--include=${PACKAGES}`, addUser];
  rmSync(`${system}.new`, { recursive: true, force: true });
  await execa('mmdebstrap', [...options, 'trixie', `${system}.new`, `deb ${mirror} trixie main`]);
  renameSync(`${system}.new`, system);
}
