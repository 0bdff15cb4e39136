import type { Operation } from '../../../system/events.ts';
import { removeTree } from '../../../system/files.ts';
import { run } from '../../../system/run.ts';
import type { EngineLab } from '../../engine.ts';
import type { Instance } from '../hypervisor.ts';
import { connectionOf } from './connection.ts';
import { tableRows, virsh } from './virsh.ts';

/** Fetches a machine's disk and its box through libvirt, which needs no access to the pool's files, and joins them. */
export async function exportDisk(lab: EngineLab, { id, plan }: Instance, file: string, { signal }: Operation) {
  const connection = connectionOf(lab, plan);
  const [top, base] = [`${file}.top`, `${file}.base`];
  try {
    const volume =
      tableRows(await virsh(connection, [['domblklist', id]]))[0]
        ?.slice(1)
        .join(' ') ?? '';
    await virsh(connection, [['vol-download', volume, top]], { signal });
    const { stdout } = await run('qemu-img', ['info', '--output=json', '-f', 'qcow2', top], { signal });
    const backing: string | undefined = JSON.parse(stdout)['backing-filename'];
    if (backing) {
      await virsh(connection, [['vol-download', backing, base]], { signal });
      await run('qemu-img', ['rebase', '-u', '-f', 'qcow2', '-F', 'qcow2', '-b', base, top], { signal });
    }
    await run('qemu-img', ['convert', '-f', 'qcow2', '-O', 'qcow2', top, file], { signal });
  } finally {
    removeTree(top);
    removeTree(base);
  }
}
