import { mkdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { OWN_FOLDER } from '../../project/layout.ts';
import { readStored, writeStored } from '../../system/stored.ts';

/** .ephman/lab.json ties a project to its labs. It describes the folder that it was written in, which a copy is not. */
type Marker = {
  readonly format: 1;
  readonly id: string;
  readonly path: string;
  readonly device: string;
  readonly inode: string;
};

/** The id of the labs that this directory owns. A moved project keeps its id; a copy has none until it is claimed. */
export function projectId(dir: string): string | undefined {
  const marker = readMarker(dir);
  if (!marker) return undefined;
  const here = describeFolder(dir);
  if (here.path === marker.path && here.inode === marker.inode) return marker.id;
  const isSameFolder = here.inode === marker.inode && here.device === marker.device;
  // A move to another file system makes a new folder too, but leaves no original behind.
  const hasMovedAcross = here.device !== marker.device && readMarker(marker.path)?.id !== marker.id;
  if (!isSameFolder && !hasMovedAcross && here.path !== marker.path) return undefined;
  writeMarker(dir, marker.id);
  return marker.id;
}

export function claimProject(dir: string): string {
  const owned = projectId(dir);
  if (owned) return owned;
  const id = Buffer.from(crypto.getRandomValues(new Uint8Array(4))).toString('hex');
  mkdirSync(join(dir, OWN_FOLDER), { recursive: true });
  writeMarker(dir, id);
  return id;
}

function markerFile(dir: string): string {
  return join(dir, OWN_FOLDER, 'lab.json');
}

function readMarker(dir: string): Marker | undefined {
  const marker = readStored<Marker>(markerFile(dir), 1);
  return marker && /^[0-9a-f]{8}$/.test(marker.id) ? marker : undefined;
}

function writeMarker(dir: string, id: string): void {
  writeStored<Marker>(markerFile(dir), { format: 1, id, ...describeFolder(dir) });
}

function describeFolder(dir: string): Pick<Marker, 'path' | 'device' | 'inode'> {
  const { dev, ino } = statSync(join(dir, OWN_FOLDER), { bigint: true });
  return { path: realpathSync(dir), device: `${dev}`, inode: `${ino}` };
}
