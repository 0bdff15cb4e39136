import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ProjectLocation } from '../../project/types.ts';
import { UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { unlessMissing } from '../../system/files.ts';
import { requireLab } from '../find.ts';
import { holdLab } from '../operations/hold.ts';
import { forEachMachine } from '../select.ts';
import type { Lab } from '../state/lab.ts';
import { writeArchive } from './archive.ts';
import { type CloneOptions, cloneInto, startClone } from './clone.ts';
import { withDrafts } from './drafts.ts';
import { describeLab, ENGINE_FILES, PROJECT_FILES, writePublishedKey } from './exported-lab.ts';
import { checkCopy, chooseFiles, copyFiles } from './exported-project.ts';

/**
 * Writes the lab into one file. What goes in is a clone of a clone: the first runs just long enough to exchange the
 * lab's key for Vagrant's published one, so that the file needs no private key and the original is never changed.
 */
export async function exportLab(
  location: ProjectLocation,
  file: string,
  { mainDir, from }: Omit<CloneOptions, 'count'>,
  operation: Operation,
): Promise<void> {
  if (isDirectory(file) || !isDirectory(dirname(file))) {
    throw new UsageError(`${file} cannot be written`, { hint: 'Name a file in a directory that exists.' });
  }
  const { lab } = await requireLab(location);
  const pack = lab.engine.cloning?.pack;
  if (!pack) throw lab.cannot('export a lab');
  const { paths, leftOut } = await chooseFiles(location, lab.record, [file, mainDir]);
  await withDrafts(mainDir, async (newDirectory) => {
    const newDraft = (): ProjectLocation => {
      const dir = newDirectory();
      copyFiles(location.dir, paths, dir);
      return { name: location.name, dir, env: lab.env };
    };
    const draft = newDraft();
    await checkCopy(draft, location, lab.record);
    const message = `Left out, as secrets or links: ${leftOut.join(', ')}`;
    if (leftOut.length > 0) operation.emit({ type: 'notice', message });

    operation.emit({ type: 'phase', phase: 'copying the lab' });
    const [running] = (await holdLab(lab, 'export', operation, (held) => cloneInto(lab, [draft], from, held))) as [Lab];
    await exchangeKeys(running, operation);
    const [packed] = (await cloneInto(running, [newDraft()], undefined, operation)) as [Lab];
    const machines = packed.plan.machines.filter(({ name }) => packed.recordOf(name));
    for (const machine of machines) await lab.engine.lifeCycle.destroy(running, machine, operation);

    const sources = new Map(paths.map((path) => [PROJECT_FILES + path, join(packed.projectDir, path)]));
    for (const [name, path] of await pack(packed, machines, operation)) sources.set(ENGINE_FILES + name, path);
    await writeArchive(file, describeLab(packed), sources, operation);
  });
}

/** A stopped machine has to boot for it. */
async function exchangeKeys(lab: Lab, { emit, signal }: Operation): Promise<void> {
  const quiet: Operation = { signal, emit: (event) => (event.type === 'done' ? undefined : emit(event)) };
  writePublishedKey(lab.keyFile);
  lab.update({ plan: { ...lab.plan, machines: lab.plan.machines.map((machine) => ({ ...machine, ports: [] })) } });
  const reportOf = await lab.inspect();
  await startClone(lab, () => true, quiet);
  // An export has no faults, and a pulled cable is part of a machine's memory.
  const running = lab.plan.machines.filter(({ name }) => lab.recordOf(name));
  await lab.engine.faults.apply?.({ ...lab, faults: {} }, running);
  const stopped = lab.plan.machines.filter((machine) => reportOf(machine).state === 'stopped');
  await forEachMachine(stopped, quiet, (machine, labelled) => lab.engine.lifeCycle.stop(lab, machine, labelled));
  for (const machine of Object.keys(lab.record.machines)) emit({ type: 'done', machine, message: 'copied' });
}

function isDirectory(path: string): boolean {
  return unlessMissing(() => statSync(path))?.isDirectory() ?? false;
}
