import { ENGINES } from '../../engines/engines.ts';
import type { MachinePlan, Plan } from '../../plan/types.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { claimProject } from './ownership.ts';
import { type LabRecord, labId, pointAt, stateDirOf, writeRecord } from './record.ts';

/** Records the machines that were made in the project before ephman came, as already provisioned. */
export async function adoptMachines(
  location: ProjectLocation,
  env: string | undefined,
  plan: Plan = { ...EMPTY_PLAN, env },
): Promise<LabRecord | undefined> {
  const project = { projectDir: location.dir, env };
  const engine = ENGINES.find(({ adoption }) => adoption?.find(project).length);
  if (!engine?.adoption) return undefined;
  const found = engine.adoption.find(project);
  const planOf = (name: string): MachinePlan | undefined => plan.machines.find((machine) => machine.name === name);
  const strangers = found.filter(({ name }) => !planOf(name)).map(({ name }) => unknownMachine(name));
  const machines = found.map(({ name }) => {
    const finished = planOf(name)?.steps.map((step) => step.name) ?? [];
    return [name, { finished, hasRunPlaybook: true, isComplete: true }];
  });
  const record: LabRecord = {
    format: 1,
    id: labId(await claimProject(location.dir), env),
    engine: engine.name,
    provider: found[0]?.provider,
    isDefault: location.env === undefined,
    plan: { ...plan, machines: [...plan.machines, ...strangers] },
    remembered: {},
    machines: Object.fromEntries(machines),
    snapshots: [],
  };
  pointAt(record.id, location);
  writeRecord(record);
  engine.adoption.adopt({ ...project, stateDir: stateDirOf(record.id) });
  return record;
}

const EMPTY_PLAN: Plan = {
  engine: 'auto',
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
