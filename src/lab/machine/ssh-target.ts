import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SshTarget } from '../../guest/ssh.ts';
import { hostBlock } from '../../guest/ssh-config.ts';
import type { SshAccess } from '../../guest/types.ts';
import type { MachinePlan } from '../../plan/types.ts';
import { EphmanError } from '../../system/errors.ts';
import { listDirectory, makePrivateDirectory, readIfPresent, writeAtomic } from '../../system/files.ts';
import { shortHash } from '../../system/hash.ts';
import type { Lab } from '../state/lab.ts';
import { prepareRuntimeDir } from '../state/record.ts';

export type Reachable = SshTarget & { readonly access: SshAccess; readonly block: string };

/** Asks the engine how a running machine is reached, and brings the lab's ssh_config up to date. */
export async function reachable(lab: Lab, machine: MachinePlan): Promise<Reachable> {
  const access = await lab.engine.access.ssh(lab, machine);
  if (lab.faults[machine.name]?.isFrozen) throw frozen(machine);
  prepareRuntimeDir(lab.id);
  return register(lab, machine.name, access);
}

export function frozen({ name }: MachinePlan): EphmanError {
  return new EphmanError(`${name} is frozen`, { hint: `Let it go on with \`ephman fault heal ${name}\`.` });
}

/** Allows `ssh-rsa` for this machine from now on. */
export function allowLegacySsh(lab: Lab, { name, access }: Reachable): void {
  writeAtomic(legacyMark(lab, name), '');
  register(lab, name, access);
}

export function targetOf(lab: Lab, { name }: Pick<MachinePlan, 'name'>): SshTarget {
  return { name, sshConfig: lab.sshConfig, controlPath: join(lab.runtimeDir, `${shortHash(name)}.ssh.`) };
}

function register(lab: Lab, name: string, access: SshAccess): Reachable {
  const formerKeys = lab.recordOf(name)?.hasFormerKey ? [lab.formerKey(name)] : [];
  const dir = makePrivateDirectory(lab.machineDir(name));
  const target = targetOf(lab, { name });
  const block = hostBlock({
    ...target,
    access: { ...access, identityFiles: [...formerKeys, ...access.identityFiles] },
    labKey: lab.keyFile,
    knownHosts: join(dir, 'known_hosts'),
    isLegacy: existsSync(legacyMark(lab, name)),
  });
  // Each machine keeps its own block, so that commands which take no lock cannot lose one another's.
  writeIfChanged(join(dir, 'ssh_config'), block);
  const names = listDirectory(join(lab.stateDir, 'machines'));
  writeIfChanged(
    lab.sshConfig,
    names.map((each) => readIfPresent(join(lab.machineDir(each), 'ssh_config')) ?? '').join(''),
  );
  return { ...target, access, block };
}

function legacyMark(lab: Lab, name: string): string {
  return join(lab.machineDir(name), 'legacy-ssh');
}

function writeIfChanged(path: string, text: string): void {
  if (readIfPresent(path) !== text) writeAtomic(path, text, 0o600);
}
