import { existsSync, mkdirSync, renameSync } from 'node:fs';
import type { Operation } from '../system/events.ts';
import { TransferError } from './download/transfer-error.ts';
import { boxServerUrl } from './sources/box-server.ts';
import { offerAt } from './sources/find-offer.ts';
import { keyOf, storePath } from './store.ts';
import { obtain } from './take-offer.ts';
import type { ImageRequest } from './types.ts';
import { unavailable } from './unavailable.ts';
import { wantedBy } from './wanted.ts';
import { withWorkspace } from './workspace.ts';

/** A verified box file for a provider whose disks ephman cannot read, to be added to Vagrant as it is. */
export async function fetchBoxFile(
  request: ImageRequest,
  provider: string,
  { projectDir }: { readonly projectDir: string },
  operation: Operation,
): Promise<string> {
  const { name, url, constraint } = wantedBy(request, projectDir);
  const location = url ?? boxServerUrl(name);
  if (!location) throw unavailable(name, constraint);
  return withWorkspace(name, operation, async (workspace) => {
    const offer = await offerAt(location, { constraint, provider }, operation).catch((error) => {
      throw !url && error instanceof TransferError ? unavailable(name, constraint, error.message) : error;
    });
    if (offer.url.protocol === 'file:') return obtain(offer, name, workspace, operation);
    const kept = storePath('boxes', `${keyOf(offer.url, offer.version, offer.checksum)}.box`);
    mkdirSync(storePath('boxes'), { recursive: true });
    if (!existsSync(kept)) renameSync(await obtain(offer, name, workspace, operation), kept);
    return kept;
  });
}
