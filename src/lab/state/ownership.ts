import { existsSync, linkSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { OWN_FOLDER } from '../../project/layout.ts';
import { mainDirectory } from '../../project/settings.ts';
import { labsDirectory } from '../../system/directories.ts';
import { errorCode } from '../../system/errors.ts';
import { listDirectory, makePrivateDirectory, removeTree } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { readStored, writeStored } from '../../system/stored.ts';
import { type LabRecord, lockOf, pointAt, prepareRuntimeDir, readPointer, readRecord, removeState } from './record.ts';

/** Where a project is. The device and the inode are those of its .ephman, which a move keeps and a copy does not. */
type Place = { readonly path: string; readonly device: string; readonly inode: string };

/** .ephman/lab.json, and each claim in `owners/<id>/`. A copy of a project has the former too, so the latter decide. */
type Claim = Place & { readonly format: 1; readonly id: string };

/** One for each environment that has been brought up. */
export function recordsOf(dir: string): LabRecord[] {
  const id = projectId(dir);
  return id ? labsOf(id).flatMap((lab) => readRecord(lab) ?? []) : [];
}

/** The id of the labs that this directory owns. A moved project keeps its id; a copy has none until it is claimed. */
export function projectId(dir: string): string | undefined {
  const marker = readMarker(dir);
  if (!marker) return undefined;
  const { id } = marker;
  const here = placeOf(dir);
  for (;;) {
    const { count, owner = marker } = lastClaim(id);
    // Device numbers can change at a restart of the host.
    const isUnmoved = here.path === owner.path && here.inode === owner.inode;
    if (!isUnmoved && !succeeds(here, owner)) return undefined;
    if ((isUnmoved && count > 0) || labsOf(id).length === 0) return id;
    if (!addClaim(id, here, count + 1)) continue;
    if (!isUnmoved) followMove(id, dir, owner);
    return id;
  }
}

/** The project's id, which is new if it owns none. */
export function claimProject(dir: string): Promise<string> {
  prepareRuntimeDir(CLAIM_LOCK);
  // Two first commands in one directory must not each make an id.
  return withLock(lockOf(CLAIM_LOCK), { command: 'claim' }, async () => {
    const id = projectId(dir) ?? Buffer.from(crypto.getRandomValues(new Uint8Array(4))).toString('hex');
    mkdirSync(join(dir, OWN_FOLDER), { recursive: true });
    const { count, owner } = lastClaim(id);
    const here = placeOf(dir);
    if (owner?.path === here.path && owner.inode === here.inode) return id;
    writeMarker(dir, id);
    addClaim(id, here, count + 1);
    return id;
  });
}

/** Whether a lab's project still exists. One that was renamed beside its old place, or into the main directory, does. */
export function hasProject(lab: string, lastSeen: string): boolean {
  const owns = (dir: string): boolean => projectId(dir) === projectOf(lab);
  return owns(lastSeen) || projectsNear(lastSeen).some(owns);
}

/** Removes all that a lab has stored, and with a project's last lab the claims to it. */
export function removeLab(lab: string): void {
  removeState(lab);
  if (labsOf(projectOf(lab)).length === 0) removeTree(claimsOf(projectOf(lab)));
}

const CLAIM_LOCK = 'claims';

function succeeds(here: Place, owner: Claim): boolean {
  const isOwner = ({ inode, device }: Place): boolean => inode === owner.inode && device === owner.device;
  if (isOwner(here)) return true;
  // A restore from a backup, or a move to another file system, makes a new folder too, but leaves no original behind.
  const isReplacement = here.path === owner.path;
  const hasMovedAcross = here.device !== owner.device && readMarker(owner.path)?.id !== owner.id;
  if (!isReplacement && !hasMovedAcross) return false;
  const original = projectsNear(owner.path).find((dir) => isOwner(placeOf(dir)));
  return original === undefined || projectId(original) !== owner.id;
}

function lastClaim(id: string): { count: number; owner?: Claim } {
  const count = Math.max(0, ...listDirectory(claimsOf(id)).map((name) => Number.parseInt(name, 10) || 0));
  return { count, owner: readStored<Claim>(join(claimsOf(id), `${count}.json`), 1) };
}

/** False if another command took that number first: a link, unlike a rename, never replaces a file. */
function addClaim(id: string, place: Place, number: number): boolean {
  const draft = join(makePrivateDirectory(claimsOf(id)), `draft-${process.pid}-${place.inode}`);
  try {
    writeStored<Claim>(draft, { format: 1, id, ...place }, 0o600);
    linkSync(draft, join(claimsOf(id), `${number}.json`));
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  } finally {
    removeTree(draft);
  }
}

// For every environment at once, so that none is later taken for the lab of a deleted project.
function followMove(id: string, dir: string, from: Place): void {
  writeMarker(dir, id);
  for (const lab of realpathSync(dir) === from.path ? [] : labsOf(id)) {
    const pointer = readPointer(lab);
    pointAt(lab, { name: basename(dir), dir, file: pointer?.file && join(dir, relative(pointer.dir, pointer.file)) });
  }
}

function projectsNear(dir: string): string[] {
  const beside = [dirname(dir), mainDirectory()].flatMap((parent) =>
    listDirectory(parent).map((name) => join(parent, name)),
  );
  return beside.filter((each) => existsSync(markerFile(each)));
}

function labsOf(id: string): string[] {
  return listDirectory(labsDirectory()).filter((lab) => projectOf(lab) === id);
}

function projectOf(lab: string): string {
  return lab.replace(/-.*/, '');
}

function claimsOf(id: string): string {
  return join(labsDirectory(), '../owners', id);
}

function markerFile(dir: string): string {
  return join(dir, OWN_FOLDER, 'lab.json');
}

function readMarker(dir: string): Claim | undefined {
  const marker = readStored<Claim>(markerFile(dir), 1);
  return marker && /^[0-9a-f]{8}$/.test(marker.id) ? marker : undefined;
}

function writeMarker(dir: string, id: string): void {
  writeStored<Claim>(markerFile(dir), { format: 1, id, ...placeOf(dir) });
}

function placeOf(dir: string): Place {
  const { dev, ino } = statSync(join(dir, OWN_FOLDER), { bigint: true });
  return { path: realpathSync(dir), device: `${dev}`, inode: `${ino}` };
}
