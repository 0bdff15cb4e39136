import type { EngineName } from '../plan/types.ts';
import { EphmanError } from '../system/errors.ts';
import { findProgram } from '../system/programs.ts';
import type { Tool } from '../system/tools.ts';
import type { Engine, EngineLab } from './engine.ts';
import { mirrorData, vagrantMachines } from './vagrant/data.ts';

/** What is known of an engine without loading it. `status` and `ssh` read the table, so it stays light. */
export type EngineEntry = {
  readonly name: EngineName;
  readonly description: string;
  /** Whether `auto` may pick it on this host. */
  isAutomatic(): boolean;
  /** `--provider` asks for this engine. */
  readonly takesProvider?: boolean;
  readonly adoption?: Adoption;
  load(): Promise<Engine>;
  /** The host's programs that it runs, for `doctor`. */
  tools(): Promise<Tool[]>;
};

/** How an engine takes over the machines that were made in a project without ephman. */
export type Adoption = {
  /** Reads only files. */
  find(project: Pick<EngineLab, 'projectDir' | 'env'>): readonly { name: string; provider?: string }[];
  /** Called once they are in the lab's record. */
  adopt(lab: Pick<EngineLab, 'projectDir' | 'env' | 'stateDir'>): void;
};

/** In order of preference. */
export const ENGINES: readonly EngineEntry[] = [
  {
    name: 'qemu',
    description: 'QEMU, with no root and no daemon',
    isAutomatic: () => true,
    load: async () => (await import('./qemu/engine.ts')).qemuEngine,
    tools: async () => (await import('./qemu/tools.ts')).tools(),
  },
  {
    name: 'vagrant',
    description: 'Vagrant, with libvirt, VirtualBox or another provider',
    isAutomatic: () => Boolean(findProgram('vagrant')),
    takesProvider: true,
    adoption: { find: vagrantMachines, adopt: mirrorData },
    load: async () => (await import('./vagrant/engine.ts')).vagrantEngine,
    tools: async () => (await import('./vagrant/tools.ts')).tools(),
  },
  {
    name: 'incus',
    description: 'Incus, on one server or across a cluster',
    isAutomatic: () => false,
    load: async () => (await import('./incus/engine.ts')).incusEngine,
    tools: async () => (await import('./incus/tools.ts')).tools(),
  },
];

/** The values of `engine`, in a configuration, in the settings and on the command line. */
export const ENGINE_CHOICES: readonly string[] = ['auto', ...ENGINES.map(({ name }) => name)];

export async function loadEngine(name: EngineName): Promise<Engine> {
  const entry = ENGINES.find((each) => each.name === name);
  if (entry) return entry.load();
  throw new EphmanError(`this ephman has no engine "${name}"`, {
    hint: `It has ${ENGINE_CHOICES.join(', ')}. A lab that a later ephman made needs that one.`,
  });
}
