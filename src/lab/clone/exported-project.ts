import { copyFileSync, lstatSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { Findings } from '../../config/findings.ts';
import { overlayNames } from '../../config/layer-files.ts';
import { PARAMS_FILE } from '../../params/layers.ts';
import type { Plan } from '../../plan/types.ts';
import { findMainFile } from '../../project/document.ts';
import { loadProject } from '../../project/load.ts';
import type { LoadedProject, ProjectLocation } from '../../project/types.ts';
import { imagesDirectory, labsDirectory } from '../../system/directories.ts';
import { formatError } from '../../system/error-text.ts';
import { ConfigError, type Diagnostic, EphmanError, UsageError } from '../../system/errors.ts';
import { listDirectory, readIfPresent } from '../../system/files.ts';
import { MB } from '../../system/units.ts';
import { recallFrom } from '../state/plan-cache.ts';
import type { LabRecord } from '../state/record.ts';
import { isLocalPath } from './exported-lab.ts';

const PRIVATE_KEY = /-----BEGIN [A-Z\d ]*PRIVATE KEY( BLOCK)?-----|^PuTTY-User-Key-File/m;
const SECRET_FILE = /^(\.vagrantuser|\.env|\.netrc|\.pgpass)(\.|$)|\.env$/;
// A shorter secret, such as `postgres`, is a word that other files have by chance.
const TELLING_LENGTH = 12;
const LARGEST_TEXT = 4 * MB;

/** The project's plain files, but for `skipped`, for those that are this host's own, and for those with a secret. */
export async function chooseFiles(
  location: ProjectLocation,
  record: LabRecord,
  skipped: readonly string[],
): Promise<{ paths: string[]; leftOut: string[] }> {
  const { dir } = location;
  const { secrets, files } = await loadAsRecorded(location, record);
  const telling = Object.values(secrets).filter(({ length }) => length >= TELLING_LENGTH);
  const vaults = vaultPasswordFiles(record.plan).map((path) => resolve(dir, path));
  const isSecret = (file: string): boolean => {
    if (SECRET_FILE.test(basename(file)) || vaults.includes(file)) return true;
    // The configuration cannot be left out; checkCopy refuses it instead.
    if (files.includes(file) || statSync(file).size > LARGEST_TEXT) return false;
    const text = readFileSync(file, 'utf8');
    return PRIVATE_KEY.test(text) || telling.some((secret) => text.includes(secret));
  };
  const [paths, leftOut]: [string[], string[]] = [[], []];
  const walk = (folder: string): void => {
    for (const file of listDirectory(folder).map((name) => join(folder, name))) {
      const [path, stats] = [relative(dir, file), lstatSync(file)];
      if ([...skipped, labsDirectory(), imagesDirectory()].includes(file) || isLocalPath(path)) continue;
      if (stats.isDirectory()) walk(file);
      else if (!stats.isFile() || /[\\\p{Cc}]/u.test(path)) leftOut.push(path);
      else if (!isWrittenHostVars(file)) (isSecret(file) ? leftOut : paths).push(path);
    }
  };
  walk(dir);
  return { paths, leftOut };
}

export function copyFiles(from: string, paths: readonly string[], to: string): void {
  for (const path of paths) {
    mkdirSync(dirname(join(to, path)), { recursive: true });
    copyFileSync(join(from, path), join(to, path));
  }
}

/** The importer makes its own plan from the copied files, so they must describe the machines, and hold no secret. */
export async function checkCopy(copy: ProjectLocation, original: ProjectLocation, record: LabRecord): Promise<void> {
  const main = findMainFile(original, new Findings());
  if (main !== findMainFile({ dir: original.dir }, new Findings())) {
    throw new UsageError(`an imported project would not read ${main}`, { hint: 'Name it vagrant.yaml.' });
  }
  const hint = `Write all that they need into the project's files, and not into ${PARAMS_FILE}, --set or a file outside.`;
  const loaded = await loadAsRecorded(copy, record).catch((cause: unknown) => {
    const detail = formatError(cause).replaceAll(copy.dir, original.dir);
    throw new EphmanError("the project's own files do not describe its machines", { detail, hint, cause });
  });
  const described = loaded.plan.machines.map(({ name }) => name);
  const missing = Object.keys(record.machines).filter((name) => !described.includes(name));
  if (missing.length > 0) {
    throw new EphmanError(`the project's own files do not describe ${missing.join(', ')}`, { hint });
  }
  const others = await Promise.all(
    overlayNames(main).map((env) => loadAsRecorded({ ...copy, env }, record).catch(() => [])),
  );
  const all = [loaded, ...others.flat()];
  const secrets = all.flatMap((each) => Object.values(each.secrets)).filter(Boolean);
  const diagnostics = [...new Set(all.flatMap(({ files }) => files))]
    .filter((file) => file.startsWith(`${copy.dir}/`))
    .flatMap((file) => secretLines(readIfPresent(file) ?? '', secrets, file.replace(copy.dir, original.dir)));
  if (diagnostics.length > 0) throw new ConfigError(diagnostics);
}

function loadAsRecorded(location: ProjectLocation, record: LabRecord): Promise<LoadedProject> {
  return loadProject(location, { isLooking: true, recall: recallFrom([record]) });
}

function secretLines(text: string, secrets: readonly string[], file: string): Diagnostic[] {
  const message = 'this line holds a secret, which an export must not';
  const hint = `Make it a secret parameter, with its value in ${PARAMS_FILE} or in the environment.`;
  return text.split('\n').flatMap((line, index) => {
    const isSecret = PRIVATE_KEY.test(line) || secrets.some((secret) => line.includes(secret));
    return isSecret ? [{ source: { file, line: index + 1 }, message, hint }] : [];
  });
}

function vaultPasswordFiles({ machines }: Plan): string[] {
  const steps = machines.flatMap((machine) => machine.steps);
  return steps.flatMap((step) => (step.type === 'ansible' && step.vaultPasswordFile) || []);
}

// They hold what .vagrantuser gave, and the next `provision` writes them again.
function isWrittenHostVars(file: string): boolean {
  return /\/host_vars\/[^/]+\.yaml$/.test(file) && readFileSync(file, 'utf8').startsWith('# Written by ephman');
}
