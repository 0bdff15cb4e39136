import { mkdtempSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { create } from 'tar';
import { writeMetadata } from '../engines/vagrant/boxes/choose.ts';
import { firstBootInstaller } from '../engines/vagrant/boxes/from-cloud-image.ts';
import { askVagrant } from '../engines/vagrant/command.ts';
import { providersOf } from '../engines/vagrant/provider.ts';
import { inspectQcow2 } from '../images/store/disk.ts';
import { requireLab } from '../lab/find.ts';
import { guestOf, startMachine } from '../lab/machine/boot.ts';
import { holdLab } from '../lab/operations/hold.ts';
import { haltMachine } from '../lab/operations/life-cycle.ts';
import type { Lab } from '../lab/state/lab.ts';
import type { MachinePlan } from '../plan/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { EphmanError, UsageError } from '../system/errors.ts';
import { forMachine, type Operation } from '../system/events.ts';
import { removeTree } from '../system/files.ts';

/** Halts a machine of either engine and writes a Vagrant box of it at `file`, whole or not at all. */
export async function packageMachine(location: ProjectLocation, name: string, file: string, outer: Operation) {
  const { lab, machines } = await requireLab(location, { machines: [name] });
  const [machine, another] = machines;
  if (!machine || another) throw new UsageError(`"${name}" must name one machine`);
  await holdLab(lab, 'package', forMachine(outer, machine.name), async (operation) => {
    const { state } = (await lab.inspect())(machine);
    if (state === 'not_created') throw new EphmanError(`${name} has not been created`, { hint: 'Run `ephman up`.' });
    const draft = mkdtempSync(join(dirname(file), '.ephman-package-'));
    const box = join(draft, 'box');
    try {
      if (lab.engine.name === 'qemu' || providersOf(lab)(machine) === 'libvirt') {
        await startMachine(lab, machine, state, operation);
        await (await guestOf(lab, machine, operation)).run(firstBootInstaller(), {
          asRoot: true,
          signal: operation.signal,
        });
        await haltMachine(lab, machine, { state: 'running' }, operation);
        await writeLibvirtBox(lab, machine, box, operation);
      } else {
        await haltMachine(lab, machine, { state }, operation);
        await askVagrant(lab, ['package', machine.name, '--output', box], operation);
      }
      renameSync(box, file);
    } finally {
      removeTree(draft);
    }
    operation.emit({ type: 'done', message: 'packaged, and left stopped' });
  });
}

async function writeLibvirtBox(lab: Lab, machine: MachinePlan, box: string, operation: Operation): Promise<void> {
  const cwd = dirname(box);
  operation.emit({ type: 'phase', phase: 'copying the disk' });
  await lab.engine.snapshots.exportDisk?.(lab, machine, join(cwd, 'box.img'), operation);
  writeMetadata(cwd, inspectQcow2(join(cwd, 'box.img'), machine.name).virtualSize);
  operation.emit({ type: 'phase', phase: 'compressing' });
  await create({ cwd, file: box, gzip: { level: 1 }, portable: true }, ['metadata.json', 'box.img']);
}
