// From a fresh checkout to a running lab. `npm run demo -- --yes` installs what is missing without asking.
import { ephman } from './run.js';

const NAME = 'demo-lab';
const DOWNLOADED = 'debian/13';
const BUILT = 'local/debian-box';
const consent = process.argv.includes('--yes') || process.env.npm_config_yes === 'true' ? ['--yes'] : [];

await import('./install-packages.js');
install('ssh', 'qemu', 'ansible');
if (!json('list').some(({ name }) => name === NAME)) {
  ephman(['init', '-n', NAME, '-t', 'simple-machines', '-p', `box=${image()}`]);
}
ephman(['up', '-n', NAME]);
ephman(process.stdin.isTTY && process.stdout.isTTY ? ['-n', NAME] : ['status', '-n', NAME]);
console.error(`
The lab outlives this script. From this directory:
  bin/ephman.js ssh -n ${NAME} srv1
  bin/ephman.js destroy -n ${NAME}`);

function install(...purposes) {
  ephman(['doctor', '--install', ...consent, '--for', ...purposes], { stdio: ['inherit', 'ignore', 'inherit'] });
}

function image() {
  const here = json('image', 'list').filter(({ cached }) => cached);
  const ready = [DOWNLOADED, BUILT, 'local/debian'].find((wanted) => here.some(({ name }) => name === wanted));
  if (ready) return ready;
  if (ephman(['image', 'pull', DOWNLOADED], { mayFail: true }).isOk) return DOWNLOADED;
  console.error(`\n${DOWNLOADED} could not be downloaded, so the demo builds an image from the apt mirror.`);
  install('build');
  ephman(['image', 'build', '--box']);
  return BUILT;
}

function json(...args) {
  return JSON.parse(ephman([...args, '--json'], { stdio: ['ignore', 'pipe', 'inherit'] }).stdout);
}
