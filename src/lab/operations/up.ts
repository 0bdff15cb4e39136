import { totalmem } from 'node:os';
import type { Engine } from '../../engines/engine.ts';
import { updateHosts } from '../../guest/setup.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { checkTools } from '../../provision/check.ts';
import { fetchExtern } from '../../provision/extern.ts';
import { errorMessage } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { formatBytes, MB } from '../../system/units.ts';
import { bootMachine } from '../machine/boot.ts';
import { reachable } from '../machine/ssh-target.ts';
import { forEachMachine } from '../select.ts';
import { keysAwaitingReload } from '../state/record.ts';
import type { LabOptions } from '../types.ts';
import { haltMachine } from './life-cycle.ts';
import { type Prepared, withCurrentPlan } from './prepare.ts';
import { markUnprovisioned, provisionMachines } from './provision.ts';
import { saveFresh } from './snapshots.ts';
import { withTriggers } from './triggers.ts';

/** Creates, starts and provisions whatever is not yet so. */
export function up(location: ProjectLocation, options: LabOptions, operation: Operation): Promise<void> {
  return bringUp(location, options, operation, 'up');
}

/** Shuts machines down and starts them with the configuration as it is now. */
export function reload(location: ProjectLocation, options: LabOptions, operation: Operation): Promise<void> {
  return bringUp(location, options, operation, 'reload');
}

function bringUp(
  location: ProjectLocation,
  options: LabOptions,
  outer: Operation,
  action: 'up' | 'reload',
): Promise<void> {
  const check = (plan: Plan): void => (options.provision === false ? undefined : checkTools(plan));
  return withCurrentPlan(
    location,
    { ...options, command: action, check, createsMachines: true },
    outer,
    async (prepared) => {
      const { lab, plan, selected, operation } = prepared;
      if (plan.extern.length > 0) await fetchExtern(await lab.provisionContext(), operation);
      await withTriggers(lab, { machines: selected, action }, operation, async () => {
        if (action === 'reload') await haltSelected(prepared, options);
        await bootSelected(prepared);
        if (options.provision) markUnprovisioned(prepared);
        if (options.provision !== false) await provisionMachines(prepared, { needsWholeLab: true });
      });
      await saveFresh(prepared);
      announce(prepared);
    },
  );
}

async function haltSelected({ lab, selected, operation }: Prepared, options: LabOptions): Promise<void> {
  const reportOf = await lab.inspect();
  await forEachMachine(selected, operation, (machine, labelled) =>
    haltMachine(lab, machine, { ...options, state: reportOf(machine).state }, labelled),
  );
}

async function bootSelected({ lab, plan, selected, operation }: Prepared): Promise<void> {
  const reportOf = await lab.inspect();
  const running = lab.plan.machines.filter((machine) => reportOf(machine).state === 'running');
  const starting = selected.filter((machine) => reportOf(machine).state !== 'running');
  await warnOfHost(lab.engine, starting, running, operation);
  await forEachMachine(selected, operation, (machine, labelled) =>
    bootMachine(lab, machine, reportOf(machine).state, labelled),
  );
  if (lab.engine.checks.provisionsItself?.(lab)) return;
  const bystanders = running.filter((machine) => !selected.includes(machine));
  await forEachMachine(bystanders, operation, async (machine, labelled) => {
    try {
      await updateHosts(await reachable(lab, machine), { machine, hosts: plan.hosts }, labelled);
    } catch (error) {
      labelled.emit({ type: 'warning', message: `/etc/hosts was not updated: ${errorMessage(error)}` });
    }
  });
}

function announce({ lab, plan, selected, operation: { emit } }: Prepared): void {
  for (const machine of selected) {
    const keys = keysAwaitingReload(machine, lab.recordOf(machine.name));
    const message = keys.length > 0 ? `running; ${keys.join(', ')} will change at \`ephman reload\`` : 'running';
    emit({ type: 'done', machine: machine.name, message });
    if (machine.postUpMessage) emit({ type: 'notice', machine: machine.name, message: machine.postUpMessage });
  }
  for (const { name } of lab.plan.machines.slice(plan.machines.length)) {
    emit({
      type: 'notice',
      machine: name,
      message: `no longer in the configuration; \`ephman destroy ${name}\` removes it`,
    });
  }
}

async function warnOfHost(
  { checks }: Engine,
  starting: readonly MachinePlan[],
  running: readonly MachinePlan[],
  { emit }: Operation,
): Promise<void> {
  if (starting.length === 0) return;
  const local = [...starting, ...running].filter((machine) => !checks.isRemote?.(machine));
  const wanted = local.reduce((total, { memory }) => total + memory * MB, 0);
  if (wanted > totalmem()) {
    const message = `these machines want ${formatBytes(wanted)} of memory, and this host has ${formatBytes(totalmem())}`;
    emit({ type: 'warning', message });
  }
  for (const message of (await checks.notes?.()) ?? []) emit({ type: 'notice', message });
}
