import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { readStart } from '../../images/store/disk.ts';
import { locateProject } from '../../project/locate.ts';
import { mainDirectory } from '../../project/settings.ts';
import type { ProjectLocation } from '../../project/types.ts';
import { UsageError } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { shellQuote } from '../../system/programs.ts';
import { formatBytes } from '../../system/units.ts';
import { withOperation } from '../operation.ts';
import { addExamples, globalsOf, locationOf, OVERRIDES, warnIfGiven } from '../options.ts';
import { outputFile, print, tell } from '../print.ts';
import { confirmOrDecline, isInteractive } from '../prompt.ts';

const GZIP_MAGIC = 0x1f8b;
const FROM = ['--from <snapshot>', 'the lab as it was at this snapshot (default: as it is now)'] as const;

export function defineClone(command: Command): void {
  addExamples(command, {
    'clone try': 'a running copy of this lab, memory included',
    'clone student --count 10 --from fresh': 'student-1 to student-10, as the lab was after its first up',
  })
    .argument('<name>', "the new project's folder in the main directory")
    .option('--count <number>', 'make this many, numbered', Number)
    .option(...FROM)
    .action(async (name: string, flags: { count?: number; from?: string }) => {
      const { cloneLab } = await import('../../lab/clone/clone.ts');
      // Here -d counts without -n too: it is where the clones go.
      if (globalsOf(command).name !== undefined) warnIfGiven(command, ['config'], 'with -n');
      const location = locateProject(globalsOf(command));
      const options = { ...flags, mainDir: mainDirectory(globalsOf(command).dir) };
      announce(await withOperation((operation) => cloneLab(location, name, options, operation)));
    });
}

export function defineExport(command: Command): void {
  addExamples(command, {
    'export class.ephman': 'for `ephman import class.ephman -n class` on another host',
    'export class.ephman --from fresh': 'the lab as it was after its first up',
  })
    .argument('<file>', 'the file to write')
    .option(...FROM)
    .option('-f, --force', 'replace the file if it exists')
    .action(async (given: string, { from, force }: { from?: string; force?: boolean }) => {
      const file = outputFile(given, force);
      if (!file) throw new UsageError('export cannot write to standard output', { hint: 'Name a file.' });
      const { exportLab } = await import('../../lab/clone/export.ts');
      const options = { from, mainDir: mainDirectory(globalsOf(command).dir) };
      await withOperation((operation) => exportLab(locationOf(command), file, options, operation));
      print(`Wrote ${file} (${formatBytes(statSync(file).size)})`);
      tell('Its disks and memory hold whatever the guests were given, passwords included.');
    });
}

/** An export is under gzip, and no configuration is. One that is damaged still tells by its name. */
export function isExport(path: string): boolean {
  if (!unlessMissing(() => statSync(path))?.isFile()) return false;
  return path.endsWith('.ephman') || readStart(path).readUInt16BE() === GZIP_MAGIC;
}

/** `import`, for a file that `export` wrote. */
export async function importExported(
  command: Command,
  file: string,
  { trust, dryRun }: { trust?: boolean; dryRun?: boolean },
): Promise<void> {
  warnIfGiven(command, ['config', 'env', 'force', ...OVERRIDES], 'with an exported lab');
  const { importLab } = await import('../../lab/clone/import.ts');
  const { name, dir } = globalsOf(command);
  const location = await withOperation((operation) => {
    const agree = async (effects: readonly string[], draft: string): Promise<boolean> => {
      // This also ends the progress line, which would draw over the question.
      operation.emit({ type: 'done', message: "Read the project's files." });
      const list = effects.map((effect) => `\n  - ${effect}`).join('');
      (dryRun ? print : tell)(
        list ? `On this host, now or at later commands, this lab:${list}` : 'This lab does nothing on the host.',
      );
      if (dryRun || trust || !list) return !dryRun;
      if (isInteractive()) tell(`Until you answer, its files are in ${draft}`);
      return confirmOrDecline('Do you trust it?', '--trust');
    };
    return importLab(resolve(file), { mainDir: mainDirectory(dir), name, agree }, operation);
  });
  if (location) announce([location]);
}

function announce(locations: readonly ProjectLocation[]): void {
  for (const { dir } of locations) print(`Created ${dir}`);
  const [{ dir, file, env }] = locations as [ProjectLocation];
  tell(`\nNext: ephman -c ${shellQuote(file ?? dir)}${env ? ` -e ${env}` : ''} status`);
}
