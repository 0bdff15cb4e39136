import { readFileSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { unlessMissing } from '../system/files.ts';

const RADP_ROOT_KEY = /^\W{0,6}radp["']?[ \t]*:/m;
/** ephman's own, or that of ephemeral-machines. Either only reads a vagrant.yaml. */
const SHIPPED_VAGRANTFILE = /^[ \t]*EM_VERSION\s*=/m;
const COMPOSE_CALL = /^[^#\n]*\.cluster\.from[ \t(]+(["'])(.+?)\1/m;

/** The main file of another tool's lab in a directory that has no vagrant.yaml. It parses nothing, to stay quick. */
export function findDialectFile(dir: string): string | undefined {
  return findRadpFile(dir) ?? yamlFiles(dir, 'omv').find(isFile) ?? findFromVagrantfile(dir);
}

/** Whether reading this project runs a program of its own, which only a command aimed at the project may do. */
export function runsCode({ file }: { readonly file?: string }): boolean {
  return file !== undefined && /^vagrantfile(?!.*\.(ya?ml|toml|json)$)|\.(rb|vagrantfile)$/i.test(basename(file));
}

/** The base file that radp's own variable names. It outranks a vagrant.yaml beside it. */
export function namedRadpFile(dir: string): string | undefined {
  const name = process.env.RADP_VAGRANT_CONFIG_BASE_FILENAME;
  return name ? [join(dir, name), join(dir, 'config', name)].find(isFile) : undefined;
}

function findRadpFile(dir: string): string | undefined {
  const candidates = [
    ...yamlFiles(dir, 'config'),
    ...['vagrant', 'config'].flatMap((stem) => yamlFiles(join(dir, 'config'), stem)),
  ];
  return namedRadpFile(dir) ?? candidates.find((path) => RADP_ROOT_KEY.test(asciiOf(path)));
}

// vagrant-compose has no file name of its own: the Vagrantfile says which file to read.
function findFromVagrantfile(dir: string): string | undefined {
  const path = ['Vagrantfile', 'vagrantfile'].map((name) => join(dir, name)).find(isFile);
  const text = path && readFileSync(path, 'utf8');
  if (text === undefined || SHIPPED_VAGRANTFILE.test(text)) return undefined;
  const name = COMPOSE_CALL.exec(text)?.[2];
  return name === undefined ? path : [resolve(dir, name)].find(isFile);
}

// A few probes cost less than listing each directory on the way up, and work where it cannot be listed.
function yamlFiles(dir: string, stem: string): string[] {
  return ['yaml', 'yml', 'YAML', 'YML'].map((extension) => join(dir, `${stem}.${extension}`));
}

// Dropping NUL bytes lets the same pattern find a key in UTF-16.
function asciiOf(path: string): string {
  return isFile(path) ? readFileSync(path, 'latin1').replaceAll('\0', '') : '';
}

function isFile(path: string): boolean {
  return unlessMissing(() => statSync(path))?.isFile() ?? false;
}
