import { afterEach, expect, test, vi } from 'vitest';
import { checkFiles, checkTools } from '../../src/provision/check.ts';
import { provisionable } from './support.js';

afterEach(() => vi.unstubAllEnvs());

async function faultsOf(config) {
  const lab = await provisionable(config, { files: { 'scripts/setup.sh': '' }, isLooking: true });
  return checkFiles(lab.dir, lab.plan);
}

test.each([
  [{ path: 'scripts/setpu.sh' }, 'the script scripts/setpu.sh does not exist', 'Did you mean scripts/setup.sh?'],
  [{ path: 'scripts' }, 'the script scripts is not a file'],
  [{ source: 'none', destination: '/x' }, 'the source none does not exist'],
  [{ playbook: 'none.yaml' }, 'the playbook none.yaml does not exist'],
  [{ manifest: 'none.pp' }, 'the manifest none.pp does not exist'],
  [{ type: 'salt' }, 'the state tree salt does not exist'],
  [{ run_list: 'web' }, 'the directory cookbooks does not exist'],
  [{ type: 'docker', build: 'scripts/setup.sh' }, 'the build directory scripts/setup.sh is not a directory'],
  [{ use: 'git/clone' }, 'needs the variable GIT_REPO_URL'],
  [{ use: 'git/clone', env: { GIT_REPO_URL: '' } }, 'needs the variable GIT_REPO_URL'],
  [{ use: 'yadm/bootstrap', privileged: true }, 'needs the variable YADM_USERS'],
  [{ use: 'ssh/host-trust' }, 'needs one of the variables HOST_SSH_PUBLIC_KEY, HOST_SSH_PUBLIC_KEY_FILE'],
  [{ inline: 'true', required_env: ['A', 'B'], env: { A: 'a' } }, 'needs the variable B'],
])('%j is one fault for all the machines that have it', async (step, message, hint = '') => {
  const faults = await faultsOf({ defaults: { provisions: [step] }, machines: { web: { instances: 3 } } });
  expect(faults).toMatchObject([
    {
      message: expect.stringContaining(message),
      hint: expect.stringContaining(hint),
      source: { line: expect.any(Number) },
    },
  ]);
});

test("the playbook and a trigger's script are checked too", async () => {
  const config = {
    ansible: { dir: 'ansible', playbook: 'a.yaml' },
    defaults: { triggers: [{ run: { path: 'b.sh' } }] },
  };
  expect((await faultsOf(config)).map(({ message }) => message)).toEqual([
    'trigger "after up": the script b.sh does not exist',
    'ansible: the playbook ansible/a.yaml does not exist',
  ]);
});

test('a required variable may come from a parameter that names it', async () => {
  const params = { url: { default: 'https://example.org/a.git', env: 'GIT_REPO_URL' } };
  expect(await faultsOf({ params, defaults: { provisions: [{ use: 'git/clone' }] } })).toEqual([]);
});

test('Ansible is needed only by a lab that will run it', async () => {
  const planOf = async (config) => (await provisionable(config, { isLooking: true })).plan;
  const without = await planOf({ ansible: { dir: 'ansible' } });
  const withStep = await planOf({ defaults: { provisions: [{ playbook: 'a.yaml' }] } });
  vi.stubEnv('PATH', '');
  expect(() => checkTools(without)).not.toThrow();
  expect(() => checkTools(withStep)).toThrow('ansible-playbook is not installed');
});
