import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runPlaybook } from '../../src/provision/ansible/playbook.ts';
import { formatError } from '../../src/system/error-text.ts';
import { findProgram } from '../../src/system/programs.ts';
import { HOSTILE, play, provisionable, report, reported } from './support.js';

const ansible = { dir: 'ansible', playbook: 'site.yaml' };

describe.skipIf(!findProgram('ansible-playbook'))('with the real Ansible', () => {
  test('host_vars come back with the same values and types', async () => {
    const lookAlikes = [
      '1.10',
      '0755',
      '22:22',
      'on',
      'y',
      '08:00:27:11:22:33',
      '2024-01-01',
      '1e3',
      '~',
      '=',
      '<<',
      '',
    ];
    const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' })).filter((value) => !/\{[{%#]/.test(value));
    const number = fc.oneof(fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        text,
        number,
        fc.boolean(),
        fc.constant(null),
        fc.array(tie('value')),
        fc.dictionary(text, tie('value')),
      ),
    }));
    const data = JSON.parse(
      JSON.stringify([...lookAlikes, HOSTILE, 1e21, 1e-7, ...fc.sample(value, { seed: 9, numRuns: 200 })]),
    );
    const lab = await provisionable({ ansible }, { files: { 'ansible/site.yaml': play(report('data')) } });
    const machines = lab.plan.machines.map((machine) => ({ ...machine, hostVars: { data } }));
    await runPlaybook({ ...lab.context, plan: { ...lab.plan, machines } }, ['db'], lab.operation);
    expect(reported(lab).db).toEqual(data);
  });

  test('a playbook sees groups, facts, parameters and secrets, and runs on the machines named', async () => {
    const config = {
      params: { pw: { secret: true }, text: 'plain' },
      machines: {
        db: { ip: '192.168.56.10', fw_ports: [{ guest: 80, host: 8080 }], password: '{{ params.pw }}', a: 1, b: 1 },
        web: {
          instances: 2,
          copy: 'a {{ params.text }}',
          own: '{{ 1 + inventory_hostname | length }}',
          provisions: ['echo {#'],
        },
      },
      ansible: {
        ...ansible,
        groups: { front: ['web[1:2]'], pg: ['db'], 'my-shop:children': ['front', 'pg'], 'pg:vars': { port: 5432 } },
        extra_vars: { release: '1.10', again: '{{ params.pw }}' },
      },
    };
    const seen =
      '[groups["my-shop"] | sort, port, release, a, b, params.text, password, again, ephman, [hostvars.web2.copy, hostvars.web2.own, hostvars.web2.provisions]]';
    const files = { 'ansible/site.yaml': play(report(seen)), 'ansible/host_vars/db.yml': 'b: mine' };
    const secret = `${HOSTILE} {{ 1 + 1 }}`;
    const lab = await provisionable(config, { files, params: [`pw=${secret}`, 'text={% broken'] });
    await runPlaybook(lab.context, ['db'], lab.operation);
    const facts = {
      ips: ['192.168.56.10'],
      networks: [{ ip: '192.168.56.10', prefix: 24, subnet: '192.168.56.0/24' }],
      ports: [{ guest: 80, host: 8080, host_ip: '127.0.0.1', protocol: 'tcp' }],
      hosts: [{ ip: '192.168.56.10', names: expect.arrayContaining(['db']) }],
    };
    expect(reported(lab)).toEqual({
      db: [
        ['db', 'web1', 'web2'],
        5432,
        '1.10',
        1,
        'mine',
        '{% broken',
        secret,
        secret,
        expect.objectContaining(facts),
        ['a {% broken', '5', ['echo {#']],
      ],
    });
    expect(lab.said('output')).toEqual(
      expect.arrayContaining([
        'TASK [set_stats]',
        'PLAY RECAP',
        'db : ok=1 changed=0 unreachable=0 failed=0 skipped=0 rescued=0 ignored=0',
      ]),
    );
    const written = readdirSync(lab.root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(written.map(({ name }) => name)).toContain('inventory.yaml');
    expect(written.filter((file) => readFileSync(join(file.parentPath, file.name), 'utf8').includes('pwned'))).toEqual(
      [],
    );
  });

  test('a failure names the machine, the task and the cause, and skipped tasks are not shown', async () => {
    const task = { name: 'Check', fail: { msg: 'no luck' }, when: 'inventory_hostname == "web"' };
    const lab = await provisionable(
      { ansible, machines: { db: {}, web: {} } },
      { files: { 'ansible/site.yaml': play({ name: 'Never', debug: {}, when: false }, task) } },
    );
    const error = await runPlaybook(lab.context, ['db', 'web'], lab.operation).catch((thrown) => thrown);
    expect(formatError(error)).toMatch(
      /site.yaml failed: a task failed on web\n.*TASK \[Check\]\n.*no luck.*\n.*ephman provision/,
    );
    expect(lab.said('output').join('\n')).not.toMatch(/skipping|Never/);
  });

  test('an ansible step runs on its own machine, with its tags, in a lab with no playbook', async () => {
    const provisions = [{ playbook: 'one.yaml', tags: 'yes please', extra_vars: 'vars.yaml' }];
    const tasks = [{ ...report('[group_names, x]'), tags: ['yes please'] }, { fail: {} }];
    const machines = { db: { provisions, ansible_groups: ['pg'] }, web: {} };
    const lab = await provisionable({ machines }, { files: { 'one.yaml': play(...tasks), 'vars.yaml': 'x: 1' } });
    await lab.steps();
    expect(reported(lab)).toEqual({ db: [['pg'], 1] });
  });
});
