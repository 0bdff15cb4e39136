import { join } from 'node:path';
import { toYaml } from '../../config/write-yaml.ts';
import type { Operation } from '../../system/events.ts';
import { writeAtomic } from '../../system/files.ts';
import type { ProvisionContext } from '../context.ts';
import { writeHostVars } from './host-vars.ts';
import { buildInventory } from './inventory.ts';

export function inventoryFile(stateDir: string): string {
  return join(stateDir, 'ansible', 'inventory.yaml');
}

/** Brings the inventory and the project's host_vars up to date. */
export function writeAnsibleFiles(context: ProvisionContext, operation: Operation): void {
  const { plan, projectDir, stateDir, sshConfig } = context;
  writeAtomic(inventoryFile(stateDir), toYaml(buildInventory(plan, sshConfig)), 0o600);
  for (const message of writeHostVars(projectDir, plan)) operation.emit({ type: 'notice', message });
}
