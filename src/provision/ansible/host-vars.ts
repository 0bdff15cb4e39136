import { createHash } from 'node:crypto';
import { existsSync, lstatSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { toYaml } from '../../config/write.ts';
import type { JsonMap, Plan } from '../../plan/types.ts';
import { resolveUserPath } from '../../system/directories.ts';
import { listDirectory, readIfPresent, writeAtomic } from '../../system/files.ts';
import { variableMarker } from './inventory.ts';

// The checksum is of the rest of the file, so the file itself tells whether anyone has changed it.
const HEADER = /^# Written by ephman \(format 1, ([\da-f]{16})\)\..*\n/;

/** Writes `host_vars/<machine>.yaml` for each machine and removes its own stale ones. Returns what to tell the user. */
export function writeHostVars(projectDir: string, plan: Plan): string[] {
  const { ansible, machines } = plan;
  if (!ansible) return [];
  const directory = join(resolveUserPath(projectDir, ansible.dir), 'host_vars');
  const current = new Set(machines.map(({ name }) => `${name}.yaml`));
  for (const name of listDirectory(directory)) {
    if (!current.has(name) && isOurs(readPlainFile(join(directory, name)))) rmSync(join(directory, name));
  }
  const isOriginal = isOriginalToolProject(projectDir);
  const marked = variableMarker(plan);
  return machines.flatMap(({ name, hostVars }) =>
    writeMachine(join(directory, name), marked(hostVars), projectDir, isOriginal),
  );
}

/** Whether a text looks as ephemeral-machines dumped it: a document marker, and no comment. */
export function isOriginalHostVars(text: string | undefined): boolean {
  return text?.startsWith('---') === true && !/^\s*#/m.test(text);
}

function writeMachine(stem: string, variables: JsonMap, projectDir: string, isOriginal: boolean): string[] {
  const file = `${stem}.yaml`;
  const shown = (path: string): string => relative(projectDir, path);
  const notices: string[] = [];
  const old = readPlainFile(file);
  if (isOriginal && isOriginalHostVars(old)) {
    const copy = freeName(`${file}.orig`);
    renameSync(file, copy);
    notices.push(`${shown(file)} is now written by ephman; the old one is ${shown(copy)}`);
  }
  // Ansible reads only the first of these that exists.
  const own = [stem, `${stem}.yml`, file, `${stem}.json`].find(
    (path) => lstatSync(path, { throwIfNoEntry: false }) && !(path === file && isOurs(old)),
  );
  if (own) {
    if (isOurs(old)) rmSync(file);
    return [`${shown(own)} is yours and is left as it is: its variables win over the configuration's`];
  }
  const body = toYaml(variables);
  const text = `# Written by ephman (format 1, ${checksum(body)}). Once you edit it, it is no longer kept up to date.\n${body}`;
  // A machine's keys often hold a password that is not declared secret.
  if (text !== old) writeAtomic(file, text, 0o600);
  return notices;
}

function isOurs(text: string | undefined): boolean {
  const plain = text?.replaceAll('\r\n', '\n') ?? '';
  const [header, sum] = HEADER.exec(plain) ?? [];
  return header !== undefined && sum === checksum(plain.slice(header.length));
}

/** ephemeral-machines wrote host_vars at every run. Left alone they would hide every later edit. */
function isOriginalToolProject(projectDir: string): boolean {
  const vagrantfile = readIfPresent(join(projectDir, 'Vagrantfile')) ?? '';
  return /^EM_VERSION = "0\.[12]\b/m.test(vagrantfile) && !existsSync(join(projectDir, '.ephman', 'manifest.json'));
}

function readPlainFile(path: string): string | undefined {
  const isCandidate = path.endsWith('.yaml') && lstatSync(path, { throwIfNoEntry: false })?.isFile();
  return isCandidate ? readFileSync(path, 'utf8') : undefined;
}

function freeName(path: string): string {
  let name = path;
  for (let copy = 2; existsSync(name); copy++) name = `${path}${copy}`;
  return name;
}

function checksum(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}
