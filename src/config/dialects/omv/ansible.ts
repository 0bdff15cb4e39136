import { type MapNode, mapNode, nodeAt, textOf, toTree } from '../../tree.ts';
import type { OmvContext } from './context.ts';
import { ASSET_DIRECTORIES } from './extern.ts';
import type { Vm } from './vms.ts';

export type Playbooks = {
  readonly stepsOf: (vm: Vm) => MapNode[];
  /** Some playbook logs in as root, which today's images allow only once they are told to. */
  readonly needRoot: boolean;
};

/** Each machine runs its own playbooks, and each of them against every machine. */
export function translatePlaybooks(context: OmvContext): Playbooks {
  const { vms, settings } = context;
  const hasGroups = vms.some(({ fields }) => fields.texts(':ansible').length > 0);
  const steps = new Map(vms.map((vm) => [vm, playbookSteps(vm, hasGroups, context)]));
  const runs = vms.filter(({ fields }) => fields.get(':playbook') === settings.get(':playbook')).length;
  if (hasGroups && runs > 1 && settings.texts(':playbook').length > 0) {
    const message = `runs ${runs} times, once for each machine, and each time on all of them`;
    settings.warn(':playbook', message, 'To run it once, put it on the last entry of :vms.');
  }
  const users = [...steps.values()].flat().map((step) => textOf(nodeAt(step, 'extra_vars', 'ansible_ssh_user')));
  return { stepsOf: (vm) => steps.get(vm) ?? [], needRoot: users.includes('root') };
}

function playbookSteps({ fields }: Vm, hasGroups: boolean, { lab, assets }: OmvContext): MapNode[] {
  for (const group of fields.texts(':ansible').filter((name) => /\.ya?ml$/.test(name))) {
    fields.warn(':ansible', `"${group}" is only a group's name here, and is not run`, 'Playbooks go under :playbook.');
  }
  const extras = fields.map(':ansible_extras', [':sudo', ':extra_vars']);
  const playbooks = fields.texts(':playbook');
  if (playbooks.length === 0) return [];
  if (!hasGroups) return fields.warn(':playbook', 'is not run, because no machine has an :ansible group') ?? [];
  const given = extras.map(':extra_vars', 'any');
  // Ruby symbols are plain names by the time that they reach Ansible.
  const variables = Array.from(given.node.entries, ([name, value]) => [name.replace(/^:/, ''), value] as const);
  const extraVars = mapNode([['ansible_ssh_user', toTree('root', given.source)], ...variables], given.source);
  // Roles and included files lie beside the playbooks.
  lab.place(assets.path(ASSET_DIRECTORIES.ansible), 'asset');
  return playbooks.map((name) => {
    const playbook = lab.place(assets.path(ASSET_DIRECTORIES.ansible, name), 'asset');
    const keys = { type: 'ansible', playbook, limit: 'all', become: extras.flag(':sudo'), extra_vars: extraVars };
    return toTree(keys, fields.sourceOf(':playbook'));
  });
}
