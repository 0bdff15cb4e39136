import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { VagrantMachine } from '../../engines/vagrant/data.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { type Desired, desiredPlan, recallFrom } from './desired.ts';
import { claimProject } from './identity.ts';
import { Lab } from './lab.ts';
import { type LabRecord, labId, pointAt, recordsOf, stateDirOf, writeRecord } from './record.ts';

export type OpenedLab = Desired & {
  /** Absent until the first `up`. */
  readonly lab?: Lab;
  /** Those of the configuration, then those that exist but have left it; as recorded where they are. */
  readonly machines: readonly MachinePlan[];
};

/** Finds a project's lab with no parameter, no secret and no valid configuration. */
export async function openLab(location: ProjectLocation): Promise<OpenedLab> {
  const records = recordsOf(location.dir);
  const desired = await desiredPlan(location, records);
  const env = location.env ?? (desired.plan ?? records.find(({ isDefault }) => isDefault)?.plan)?.env;
  const record = records.find(({ plan }) => plan.env === env) ?? (await adoptVagrantLab(location, env, desired.plan));
  if (!record) return { ...desired, machines: desired.plan?.machines ?? [] };
  pointAt(record.id, location);
  const recorded = new Map(record.plan.machines.map((machine) => [machine.name, machine]));
  const isMade = (name: string): boolean => Object.hasOwn(record.machines, name);
  const wanted = (desired.plan ?? record.plan).machines.map(
    (each) => (isMade(each.name) && recorded.get(each.name)) || each,
  );
  return {
    ...desired,
    lab: await Lab.of(record, location, await hypervisorSecrets(location, record)),
    machines: withLeftBehind(wanted, record),
  };
}

/** The machines, followed by those of the record that exist and are not among them. */
export function withLeftBehind(machines: readonly MachinePlan[], record: LabRecord | undefined): MachinePlan[] {
  const names = new Set(machines.map(({ name }) => name));
  const left = record?.plan.machines.filter(({ name }) => !names.has(name) && Object.hasOwn(record.machines, name));
  return [...machines, ...(left ?? [])];
}

// A hypervisor's password is needed even to look at a machine, and is never recorded. Without it, the state is unknown.
async function hypervisorSecrets(location: ProjectLocation, record: LabRecord): Promise<Lab['secrets']> {
  if (!record.plan.machines.some(({ provider }) => Object(provider.libvirt).password)) return {};
  const { loadProject } = await import('../../project/load.ts');
  const loading = loadProject(location, { isLooking: true, recall: recallFrom([record]) });
  return loading.then(({ secrets }) => secrets).catch(() => ({}));
}

async function machinesUnderVagrant(projectDir: string, env: string | undefined): Promise<VagrantMachine[]> {
  if (!existsSync(join(projectDir, '.vagrant'))) return [];
  return (await import('../../engines/vagrant/data.ts')).vagrantMachines({ projectDir, env });
}

/** Records the machines that Vagrant made before ephman came, as already provisioned. */
export async function adoptVagrantLab(
  location: ProjectLocation,
  env: string | undefined,
  plan: Plan = { ...EMPTY_PLAN, env },
): Promise<LabRecord | undefined> {
  const found = await machinesUnderVagrant(location.dir, env);
  if (found.length === 0) return undefined;
  const planOf = (name: string): MachinePlan | undefined => plan.machines.find((machine) => machine.name === name);
  const strangers = found.filter(({ name }) => !planOf(name)).map(({ name }) => unknownMachine(name));
  const machines = found.map(({ name }) => {
    const finished = planOf(name)?.steps.map((step) => step.name) ?? [];
    return [name, { finished, hasRunPlaybook: true, isComplete: true }];
  });
  const record: LabRecord = {
    format: 1,
    id: labId(claimProject(location.dir), env),
    engine: 'vagrant',
    provider: found[0]?.provider,
    isDefault: location.env === undefined,
    plan: { ...plan, machines: [...plan.machines, ...strangers] },
    remembered: {},
    machines: Object.fromEntries(machines),
    snapshots: [],
  };
  pointAt(record.id, location);
  writeRecord(record);
  const { mirrorData } = await import('../../engines/vagrant/data.ts');
  mirrorData({ projectDir: location.dir, env, stateDir: stateDirOf(record.id) });
  return record;
}

const EMPTY_PLAN: Plan = {
  engine: 'vagrant',
  machines: [],
  hosts: [],
  vips: {},
  extern: [],
  plugins: [],
  tests: [],
  params: {},
  paramsEnv: {},
};

function unknownMachine(name: string): MachinePlan {
  return {
    ...{ name, hostname: name, guest: name, groups: [], memory: 0, cpus: 0, disks: [], nested: false },
    ...{ ips: [], networks: [], publicNetworks: [], ports: [], folders: [] },
    ...{ provider: {}, steps: [], triggers: [], hostVars: {}, sources: {} },
  };
}
