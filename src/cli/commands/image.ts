import { createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { parseRequest } from '../../images/catalog/request.ts';
import { listBootedCopies, listImages } from '../../images/list.ts';
import type { AddOptions } from '../../images/pull.ts';
import { removeImage } from '../../images/store/remove.ts';
import { withWorkspace } from '../../images/store/store.ts';
import type { ImageRecord } from '../../images/types.ts';
import { UsageError } from '../../system/errors.ts';
import { readIfPresent } from '../../system/files.ts';
import { formatBytes } from '../../system/units.ts';
import { withOperation } from '../operation.ts';
import { addExamples, collect, globalsOf } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';

type Versioned = { readonly boxVersion?: string };
type BuildFlags = {
  readonly box?: boolean;
  readonly as?: string;
  readonly packages?: readonly string[];
  readonly install?: readonly string[];
  readonly script?: string;
};

const VERSION_OPTION = ['--box-version <constraint>', 'which version of a box, such as "~> 1.2"'] as const;

export function define(command: Command): void {
  command
    .command('list')
    .description('show the images on this host, and the catalog')
    .option('--json', 'print JSON')
    .action(list);
  command
    .command('pull <image>')
    .description('fetch an image now, or its newest build if it is already here')
    .option(...VERSION_OPTION)
    .action(pull);
  command
    .command('add <name> <file>')
    .description('store a disk, a box or a box catalog under a name, from a file, a URL or - for standard input')
    .option(...VERSION_OPTION)
    .option('--checksum <type:hex>', 'refuse a file that does not match')
    .option('--box', "the disk lets Vagrant's well-known key in, and has no cloud-init")
    .option('-f, --force', 'replace an image of that name')
    .action(add);
  command
    .command('build')
    .description("build local/debian from this host's apt mirror")
    .option('--box', 'build local/debian-box instead, which has no cloud-init and boots sooner')
    .option('--as <name>', 'give the image another name')
    .option('--packages <a,b>', "add packages to the image's own apt repository", collect)
    .option('--install <a,b>', 'install packages in the image', collect)
    .option('--script <file>', 'run a script in the image, as root, at the end')
    .action(build);
  command
    .command('remove <image>')
    .description('remove an image; a disk that machines use stays until they are gone')
    .option(...VERSION_OPTION)
    .action(remove);
  addExamples(command, {
    'image pull debian/13': 'download ahead of a class',
    'image add course/base ./base.box': 'name a box that you have',
    'image build --packages nginx,redis': 'build an image whose guests need no internet',
  });
}

async function list({ json }: { readonly json?: boolean }): Promise<void> {
  const images = [...listImages(), ...listBootedCopies()];
  if (json) return printJson(images);
  const rows = images.map(({ name, version, kind, cached, bytes, description }) => [
    name,
    version ?? '',
    kind,
    bytes === undefined ? (cached ? 'yes' : 'no') : formatBytes(bytes),
    description,
  ]);
  print(await formatTable(['IMAGE', 'VERSION', 'KIND', 'HERE', 'DESCRIPTION'], rows));
}

async function pull(box: string, { boxVersion }: Versioned): Promise<void> {
  const { pullImage } = await import('../../images/pull.ts');
  const request = parseRequest({ box, boxVersion }, { projectDir: process.cwd() });
  announce(await withOperation((operation) => pullImage(request, { update: true }, operation)));
}

async function add(name: string, location: string, options: AddOptions): Promise<void> {
  const { addImage } = await import('../../images/pull.ts');
  const record = await withOperation((operation) => {
    if (location !== '-') return addImage(name, location, options, operation);
    return withWorkspace(`standard input of ${process.pid}`, operation, async ({ directory }) => {
      const file = join(directory, 'standard input');
      await pipeline(process.stdin, createWriteStream(file), { signal: operation.signal });
      return addImage(name, file, { ...options, source: 'standard input' }, operation);
    });
  });
  announce(record);
}

async function build(flags: BuildFlags, command: Command): Promise<void> {
  if (globalsOf(command).name) throw new UsageError('-n names a project', { hint: 'Name an image with --as.' });
  const { buildImage } = await import('../../images/build/build.ts');
  const split = (lists: readonly string[] = []): string[] =>
    lists.flatMap((text) => text.split(/[\s,]+/)).filter(Boolean);
  const script = flags.script === '-' ? readFileSync(0, 'utf8') : flags.script && readIfPresent(flags.script);
  if (flags.script !== undefined && script === undefined)
    throw new UsageError(`the script ${flags.script} does not exist`);
  const options = {
    name: flags.as,
    box: flags.box,
    packages: split(flags.packages),
    install: split(flags.install),
    script,
  };
  announce(await withOperation((operation) => buildImage(options, operation)));
}

function remove(name: string, { boxVersion }: Versioned): void {
  const { freedBytes, keptFor } = removeImage(name, boxVersion);
  print(`Removed ${name}, freeing ${formatBytes(freedBytes)}.`);
  if (keptFor.length > 0)
    tell(`Its disk stays for ${keptFor.join(', ')}. After they are destroyed, \`ephman prune\` removes it.`);
}

function announce({ name, version, origin, source }: ImageRecord): void {
  const use = origin === 'box-url' ? `box_url: ${source}` : `box: ${name}`;
  print(`${[name, version].filter(Boolean).join(' ')} is ready. Use it with \`${use}\`.`);
}
