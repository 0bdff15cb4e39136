import { readFileSync } from 'node:fs';
import * as z from 'zod';
import type { JsonMap } from '../../plan/types.ts';
import { MANIFEST_FILE, OWN_FOLDER } from '../../project/layout.ts';
import { SCHEMA_FILE } from '../../project/release.ts';
import { packagePath } from '../../system/directories.ts';
import { writeAtomic } from '../../system/files.ts';
import type { Lab } from '../state/lab.ts';

/** The two folders of an export, in this order. */
export const PROJECT_FILES = 'project/';
export const ENGINE_FILES = 'machines/';

/** What an export says of its lab. It has no plan: the importer makes one from the project's files. */
export const ExportedLab = z.object({
  name: z.string(),
  env: z
    .string()
    .regex(/^\w[\w.-]*$/)
    .optional(),
  engine: z.string().regex(/^\w+$/),
  isDefault: z.boolean(),
  /** Those that were given on the command line, secrets aside. */
  params: z.record(z.string(), z.json()),
  machines: z
    .array(
      z.object({
        name: z.string(),
        /** Those that ephman assigned. */
        addresses: z.array(z.ipv4()),
        finished: z.array(z.string()),
        hasRunPlaybook: z.boolean().optional(),
        isComplete: z.boolean().optional(),
        hasRsync: z.boolean().optional(),
      }),
    )
    .min(1),
});
export type ExportedLab = Omit<z.infer<typeof ExportedLab>, 'params'> & { readonly params: JsonMap };

export function describeLab({ name, env, plan, record }: Lab): ExportedLab {
  const machines = plan.machines.flatMap(({ name, networks }) => {
    if (!Object.hasOwn(record.machines, name)) return [];
    return {
      ...record.machines[name],
      name,
      addresses: networks.filter(({ isAssigned }) => isAssigned).map(({ ip }) => ip),
    };
  });
  // Parsing drops all else that a machine's record holds.
  const { engine, isDefault, remembered: params } = record;
  return ExportedLab.parse({ name, env, engine, isDefault, params, machines });
}

/** Whether a path in a project belongs to one host. Git, Vagrant and ephman obey what these hold, unasked. */
export function isLocalPath(path: string): boolean {
  if ([OWN_FOLDER, MANIFEST_FILE, SCHEMA_FILE].includes(path)) return false;
  return /(^|\/)(\.git|\.hg|\.vagrant|\.ephman|__pycache__)(\/|$)/i.test(path) || isExportOrDraft(path);
}

/** These may lie in a project, and are too large to go with every copy of it. */
export function isExportOrDraft(path: string): boolean {
  return /[^/]\.ephman$|(^|\/)\.draft-\d+-\d+$/.test(path);
}

/** Vagrant's published key pair, which an exported guest lets in until its importer has replaced it. */
export function writePublishedKey(file: string): void {
  const read = (name: string): string => readFileSync(packagePath('assets/vagrant-keys', name), 'utf8');
  writeAtomic(file, read('rsa'), 0o600);
  writeAtomic(`${file}.pub`, `${/^ssh-rsa .*/m.exec(read('authorized_keys'))}\n`);
}
