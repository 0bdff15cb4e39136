import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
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
