import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { buildInventory, withRecordedFacts } from '../../src/provision/ansible/inventory.ts';
import { inProcess } from '../support/in-process.js';
import { provisionable } from './support.js';

const config = { machines: { db: { ansible_groups: ['pg'], fw_ports: [{ guest: 5432, host: 5432 }] } } };

test('`ephman inventory` describes a lab that has no machines yet', async () => {
  const { ok, json } = inProcess(await provisionable(config));
  const { stdout, stderr } = await ok(['inventory']);
  const asJson = await json(['inventory']);
  expect(parse(stdout)).toEqual(asJson);
  expect(asJson.all).toMatchObject({ hosts: { db: { box: 'debian/13' } }, children: { pg: { hosts: { db: {} } } } });
  expect(stderr).toContain('ephman up');
});

test("a running lab's inventory has the ports that it got, and its SSH configuration as one word", async () => {
  const { plan } = await provisionable(config);
  const machines = plan.machines.map((machine) => ({ ...machine, ports: [{ ...machine.ports[0], host: 2201 }] }));
  const { all } = buildInventory(withRecordedFacts(plan, { engine: 'qemu', machines }), '/my labs/ssh_config');
  expect(all.hosts.db.ephman).toMatchObject({ engine: 'qemu', ports: [{ guest: 5432, host: 2201 }] });
  expect(all.vars).toMatchObject({ ansible_ssh_args: "-F '/my labs/ssh_config'", ansible_pipelining: true });
});
