import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/system/programs.ts';
import { repository, sandbox } from '../support/sandbox.js';

// Debian has neither RHEL's subscriptions nor these Kubernetes services, so the programs here only record their calls.
const RECORDER = '#!/bin/sh\necho "$(basename "$0") $*" >>calls\n[ "$1" != get ] || echo "$EXISTING"\n';
const SUBSCRIPTION_MANAGER = `#!/usr/bin/env python3
import os, sys
print(*sys.argv[1:], file=open("calls", "a"))
print(open("/proc/self/cmdline").read() if os.path.exists("/proc") else "", file=open("arguments", "a"))
if sys.argv[1] == "register": open("registered", "w")
if sys.argv[1] == "list": print("attached")
sys.exit(sys.argv[1] == "identity" and not os.path.exists("registered"))
`;

function guest(files) {
  const programs = {
    kubectl: RECORDER,
    etcd: RECORDER,
    systemctl: RECORDER,
    'subscription-manager': SUBSCRIPTION_MANAGER,
  };
  const box = sandbox({ ...files, ...programs });
  for (const name of Object.keys(programs)) chmodSync(join(box.dir, name), 0o755);
  const run = async (step, variables) => {
    box.write({ calls: '' });
    const env = {
      PATH: `${box.dir}:${process.env.PATH}`,
      EPHMAN_HELPERS: join(repository, 'assets/steps/helpers.sh'),
      ...variables,
    };
    await execa('bash', [join(repository, `assets/steps/omv/${step}.sh`)], { cwd: box.dir, env });
    return box.read('calls').trim().split('\n');
  };
  return { ...box, run };
}

test.skipIf(!findProgram('python3'))('subscribe registers once, with the password in no argument list', async () => {
  const { run, read } = guest();
  const env = { RHSM_USERNAME: 'me', RHSM_PASSWORD: `it's $(x)`, RHSM_POOLS: 'attached new', RHSM_REPOS: '* #debug' };
  const rest = [
    'list --consumed --pool-only',
    'list --consumed --pool-only',
    'attach --pool=new',
    'repos --enable=*',
    'repos --disable=debug',
  ];
  expect(await run('subscribe', env)).toEqual(['identity', `register --username=me --password=it's $(x)`, ...rest]);
  expect(await run('subscribe', env)).toEqual(['identity', ...rest]);
  expect(read('arguments')).not.toContain("it's");
});

test.skipIf(!findProgram('ruby'))('kubernetes renders the templates and starts the services of the role', async () => {
  const { run, read } = guest({
    'in/config.erb': '<%= [master, hosts, diff, me].inspect %>\n',
    'in/plain': '<%= kept %>\n',
  });
  const env = { KUBE_MASTER: 'a', KUBE_HOSTS: 'a b', KUBE_TEMPLATES: 'in', KUBE_DIRECTORY: 'out' };
  expect(await run('kubernetes', { ...env, EPHMAN_MACHINE: 'a' })).toContain('systemctl restart kube-apiserver');
  expect((await run('kubernetes', { ...env, EPHMAN_MACHINE: 'b' })).join()).toBe(
    'systemctl enable kube-proxy,systemctl restart kube-proxy,systemctl enable kubelet,systemctl restart kubelet',
  );
  expect([read('out/config'), read('out/plain')]).toEqual(['["a", ["a", "b"], ["b"], "b"]\n', '<%= kept %>\n']);
});

test.each([
  ['true', '', 'kubectl apply -f web.json'],
  ['false', 'replicationcontroller/web', 'kubectl apply -f web.json'],
  ['true', 'replicationcontroller/web', 'kubectl rolling-update web -f web.json'],
])('kubernetes-apply with roll %s and "%s" there', async (KUBE_ROLL, EXISTING, call) => {
  expect((await guest().run('kubernetes-apply', { KUBE_FILE: 'web.json', KUBE_ROLL, EXISTING })).at(-1)).toBe(call);
});
