import { join } from 'node:path';
import * as z from 'zod';
import { loadEngine } from '../../engines/engines.ts';
import { loadProject } from '../../project/load.ts';
import type { LoadOptions, ProjectLocation } from '../../project/types.ts';
import { ConfigError, EphmanError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { removeTree } from '../../system/files.ts';
import { holdLab } from '../operations/hold.ts';
import { Lab } from '../state/lab.ts';
import { bootSettings, FRESH } from '../state/record.ts';
import { type ArchiveReader, readArchive } from './archive.ts';
import { startClone } from './clone.ts';
import { checkFreeName, publish, recordDraft, withDrafts } from './drafts.ts';
import { ENGINE_FILES, ExportedLab, isLocalPath, PROJECT_FILES, writePublishedKey } from './exported-lab.ts';
import { hostEffects } from './host-effects.ts';

export type ImportOptions = {
  readonly mainDir: string;
  /** By default, the one that it had. */
  readonly name?: string;
  /** Shown what the lab would do on this host, and where its files can be read meanwhile. */
  readonly agree: (effects: readonly string[], dir: string) => Promise<boolean>;
};

/** Makes a running project of an exported lab. Resolves to nothing, and leaves nothing, unless the user agrees. */
export async function importLab(
  file: string,
  { mainDir, name: given, agree }: ImportOptions,
  operation: Operation,
): Promise<ProjectLocation | undefined> {
  const made = await readArchive(file, operation, async (archive) => {
    const exported = describedLab(archive, file);
    const name = given ?? exported.name;
    checkFreeName(name, mainDir);
    const { cloning } = await loadEngine(exported.engine);
    if (!cloning?.unpack) throw new EphmanError(`the ${exported.engine} engine cannot import a lab`);
    return withDrafts(mainDir, async (newDirectory) => {
      const draft = { name, dir: newDirectory(), env: exported.isDefault ? undefined : exported.env };
      await extractFolder(archive, PROJECT_FILES, draft.dir);
      const addresses = Object.fromEntries(exported.machines.map((machine) => [machine.name, machine.addresses]));
      const options = { isLooking: true, recall: () => ({ params: exported.params, addresses }) };
      if (!(await agree(await hostEffects(draft, options), draft.dir))) return undefined;

      const lab = await recordImport(draft, exported, options);
      const dir = join(lab.stateDir, 'import');
      await extractFolder(archive, ENGINE_FILES, dir);
      await archive.finish();
      const machines = lab.plan.machines.filter((machine) => lab.recordOf(machine.name));
      await cloning.unpack?.(lab, machines, { dir, snapshot: FRESH }, operation);
      removeTree(dir);
      operation.signal.throwIfAborted();
      checkFreeName(name, mainDir);
      return { record: lab.record, location: publish(lab, draft) };
    });
  });
  if (!made) return undefined;
  const lab = await Lab.of(made.record, made.location);
  await holdLab(lab, 'import', operation, (held) => startClone(lab, () => true, held));
  return made.location;
}

function describedLab({ lab, members }: ArchiveReader, file: string): ExportedLab {
  const refuse = (reason: string, detail?: string): EphmanError =>
    new EphmanError(`${file} is refused: ${reason}`, { detail, hint: 'Have it exported again.' });
  const taken = new Set<string>();
  const folders = new Set(
    members.flatMap(({ path }) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index))),
  );
  for (const { path } of members) {
    const isExpected = path.startsWith(PROJECT_FILES)
      ? !isLocalPath(path.slice(PROJECT_FILES.length))
      : path.startsWith(ENGINE_FILES);
    if (!isExpected || taken.has(path) || folders.has(path)) throw refuse(`it holds ${path}, which no export does`);
    taken.add(path);
  }
  const parsed = ExportedLab.safeParse(lab);
  if (parsed.success) return parsed.data;
  throw refuse('its manifest is not valid', z.prettifyError(parsed.error));
}

async function extractFolder(archive: ArchiveReader, folder: string, dir: string): Promise<void> {
  for (const member of archive.members.filter(({ path }) => path.startsWith(folder))) {
    await archive.extract(member, join(dir, member.path.slice(folder.length)));
  }
}

async function recordImport(draft: ProjectLocation, exported: ExportedLab, options: LoadOptions): Promise<Lab> {
  const { plan, remembered } = await loadProject(draft, options);
  const { errors } = await (await loadEngine(exported.engine)).checks.plan(plan);
  if (errors.length > 0) throw new ConfigError(errors);
  const machines = exported.machines.map(({ name, addresses: _addresses, ...record }) => {
    const machine = plan.machines.find((each) => each.name === name);
    if (machine) return [name, { ...record, booted: bootSettings(machine) }];
    throw new EphmanError(`the imported configuration has no machine ${JSON.stringify(name)}`, {
      hint: 'Unset any parameter of yours that it reads, or have it exported again.',
    });
  });
  const lab = await recordDraft(draft, { ...exported, plan, remembered, machines: Object.fromEntries(machines) });
  for (const { name } of exported.machines) writePublishedKey(lab.formerKey(name));
  return lab;
}
