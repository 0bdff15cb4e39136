import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { HOSTILE, provisionable } from './support.js';

// Debian packages neither Salt nor Chef, so a stand-in records how each is called and what it is given.
const RECORDER = '#!/bin/sh\nprintf "%s\\n" "$@" > "$HOME/arguments"; cp -R "$TOOL_DIR" "$HOME/given"\n';
const SECRET = '{{ params.pw }}';

async function record(program, step, files) {
  const config = { params: { pw: { secret: true } }, machines: { db: { provisions: [{ install: false, ...step }] } } };
  const lab = await provisionable(config, { files, params: [`pw=${HOSTILE}`] });
  const { home, install } = lab.guests.db;
  install(program, RECORDER);
  await lab.steps();
  const read = (path) => readFileSync(join(home, path), 'utf8').replaceAll(`${home}/lib/`, '');
  const isLeft = (path) => existsSync(join(home, 'lib', path));
  return { args: read('arguments').trimEnd().split('\n'), given: (path) => read(`given/${path}`), isLeft };
}

test('salt runs masterless, with its pillar in a file that is then removed', async () => {
  const step = {
    type: 'salt',
    states: ['web', 'db'],
    pillar: { pw: SECRET },
    grains: { role: 'x' },
    options: '-l info',
  };
  const { args, given, isLeft } = await record('salt-call', step, { 'salt/web.sls': 'state' });
  expect(args.join(' ')).toBe(
    '--local --config-dir=salt/config --retcode-passthrough --no-color -l info state.apply web,db',
  );
  expect(given('states/web.sls')).toBe('state');
  expect(JSON.parse(given('config/minion'))).toEqual({
    id: 'db',
    file_client: 'local',
    file_roots: { base: ['salt/states'] },
    pillar_roots: { base: ['salt/pillar'] },
    ext_pillar: [{ cmd_json: 'cat salt/config/pillar.json' }],
    grains: { role: 'x' },
  });
  expect(JSON.parse(given('config/pillar.json'))).toEqual({ pw: HOSTILE });
  expect(isLeft('salt/config')).toBe(false);
});

test('chef runs in local mode, with its attributes in a file that is then removed', async () => {
  const step = { run_list: ['web', 'role[base]'], attributes: { app: { pw: SECRET } }, roles_path: 'roles' };
  const files = { 'cookbooks/web/metadata.rb': 'name "web"', 'roles/base.json': '{}' };
  const { args, given, isLeft } = await record('chef-client', step, files);
  expect(args.join(' ')).toMatch(
    /^--local-mode --config chef\/config\/client.rb --json-attributes chef\/config\/node.json/,
  );
  expect(given('config/client.rb')).toBe("chef_repo_path 'chef'\ncookbook_path ['chef/cookbooks/0']\n");
  expect([given('cookbooks/0/web/metadata.rb'), given('roles/base.json')]).toEqual(Object.values(files));
  expect(JSON.parse(given('config/node.json'))).toEqual({ app: { pw: HOSTILE }, run_list: ['web', 'role[base]'] });
  expect(isLeft('chef/config')).toBe(false);
});

test("puppet gets its classes' parameters as literals", async () => {
  const classes = { ntp: null, app: { text: "it's $x \\", list: [1, true, null], map: { a: 1.5 } } };
  const { given } = await record('puppet', { type: 'puppet', classes });
  expect(given('manifests/00-ephman-classes.pp')).toBe(
    "include 'ntp'\nclass { 'app': * => { 'text' => 'it\\'s $x \\\\', 'list' => [1, true, undef], 'map' => { 'a' => 1.5 } } }\n",
  );
});

test.each([
  [0, true],
  [2, true],
  [4, false],
  [6, false],
])('puppet exiting with %i is a success: %s', async (status, isSuccess) => {
  const lab = await provisionable({ machines: { db: { provisions: [{ type: 'puppet', server: 'puppet' }] } } });
  lab.guests.db.install('puppet', `#!/bin/sh\nexit ${status}\n`);
  expect(await lab.steps().then(Boolean, () => false)).toBe(isSuccess);
});

test('a missing tool that may not be installed is named', async () => {
  const provisions = [{ type: 'chef', run_list: 'web', install: false }];
  const lab = await provisionable({ machines: { db: { provisions } } }, { files: { 'cookbooks/a': '' } });
  await expect(lab.steps()).rejects.toMatchObject({ detail: expect.stringContaining('cinc-client is not installed') });
});

const LOGGER = '#!/bin/sh\necho "$(basename "$0") $*" >> "$HOME/calls"\n';

test("a Puppet server's names are set before anything starts it, and agents call it by its full name", async () => {
  const machines = { db: { provisions: [{ type: 'puppet', server: 'boss' }] }, boss: {} };
  machines.boss.provisions = [{ type: 'puppet', serve: true, classes: ['a'], install: false }];
  const lab = await provisionable({ domain: 'lab.test', machines });
  lab.guests.db.install('puppet', LOGGER);
  // The step gets no further than its first call, whether or not this host has a server.
  lab.guests.boss.install('puppet', `${LOGGER}exit 1\n`);
  await lab.steps();
  await expect(lab.steps({ finished: new Set() }, lab.plan.machines[1])).rejects.toThrow('exit status 1');
  const calls = (name) => readFileSync(join(lab.guests[name].home, 'calls'), 'utf8');
  expect(calls('db')).toContain('--server=boss.lab.test');
  expect(calls('boss')).toBe('puppet config set --section server dns_alt_names boss,boss.lab.test,puppet\n');
});

test('where docker is Podman, short names mean Docker Hub and containers start at boot', async () => {
  const provisions = [{ containers: [{ image: 'nginx', restart: 'unless-stopped' }] }];
  const lab = await provisionable({ machines: { db: { provisions } } });
  const { home, install } = lab.guests.db;
  for (const program of ['systemctl', 'usermod', 'apparmor_parser']) install(program, LOGGER);
  install('docker', `${LOGGER}[ "$1" != --version ] || echo podman version 5.4.0\n`);
  await lab.steps();
  expect(readFileSync(join(home, 'lib/registries.conf.d/50-ephman.conf'), 'utf8')).toContain('["docker.io"]');
  expect(readFileSync(join(home, 'calls'), 'utf8')).toMatch(
    /enable --quiet podman-restart[\s\S]*run .* --restart=always -- nginx/,
  );
});

test('an owner that ends in a colon is given its group', async () => {
  const { username, gid } = userInfo();
  const provisions = [{ source: 'a', destination: 'b', owner: `${username}:` }];
  const lab = await provisionable({ machines: { db: { provisions } } }, { files: { a: '' } });
  lab.guests.db.install('chown', LOGGER);
  vi.stubEnv('PATH', `${lab.guests.db.home}/bin:${process.env.PATH}`);
  await lab.steps().finally(() => vi.unstubAllEnvs());
  expect(readFileSync(join(lab.guests.db.home, 'calls'), 'utf8')).toContain(`chown -R -- ${username}:${gid} `);
});
