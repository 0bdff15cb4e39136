import { pathToFileURL } from 'node:url';
import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { knownBox } from './box-names.ts';
import { catalogEntry } from './catalog.ts';
import { TransferError } from './download/transfer-error.ts';
import { showLocation } from './location.ts';
import { boxServerUrl, hasOwnBoxServer } from './sources/box-server.ts';
import { cloudImageOffer, offerAt } from './sources/find-offer.ts';
import { readRecords } from './store.ts';
import { takeOffer } from './take-offer.ts';
import type { ImageFacts, ImageRecord, Offer } from './types.ts';
import { BUILD_HINT, unavailable } from './unavailable.ts';
import { findCached, findStored, sourceOf, type Wanted } from './wanted.ts';
import { withWorkspace } from './workspace.ts';

type Found = Pick<ImageFacts, 'origin' | 'source'> & { readonly offer: Offer };

/** `update` asks the source again even if the store has an answer. */
type Options = { readonly update: boolean };

/** Gets an image from the first source that has it. */
export async function fetchImage(wanted: Wanted, options: Options, operation: Operation): Promise<ImageRecord> {
  const record = await fetchUnderOwnName(wanted, options, operation).catch(pointToBuild);
  if (record) return record;
  const image = knownBox(wanted.name)?.image ?? '';
  const ignored = wanted.constraint ? `, which has no version "${wanted.constraint}"` : '';
  operation.emit({
    type: 'notice',
    message: `box ${wanted.name}: using that release's cloud image, ${image}${ignored}`,
  });
  return fetchImage({ name: image }, options, operation);
}

function fetchUnderOwnName(
  wanted: Wanted,
  { update }: Options,
  operation: Operation,
): Promise<ImageRecord | undefined> {
  const { name } = wanted;
  return withWorkspace(name, operation, async (workspace) => {
    // Another process may have fetched it while this one waited.
    const stored = findStored(wanted);
    const isOwn = stored?.origin === 'built' || stored?.origin === 'added';
    if (stored && (isOwn || !update) && (wanted.url || !findCached(wanted, stored))) return stored;
    const found = await findSource(wanted, stored, operation);
    if (!found) return stored;
    const { offer, ...naming } = found;
    const same = readRecords().find(
      (record) => record.name === name && record.source === naming.source && isSameOffer(record, offer),
    );
    return same ?? takeOffer(offer, { name, ...naming }, workspace, operation);
  });
}

// Resolves to nothing where the name stands for a cloud image, or what is stored cannot be bettered.
async function findSource(
  wanted: Wanted,
  stored: ImageRecord | undefined,
  operation: Operation,
): Promise<Found | undefined> {
  const { name, url, constraint } = wanted;
  if (url) {
    try {
      return { origin: 'box-url', source: sourceOf(url), offer: await offerAt(url, { constraint }, operation) };
    } catch (error) {
      // Vagrant never looks at box_url once it has the box, so old projects live on with one that has gone.
      const cached = !stored && error instanceof EphmanError && fromVagrantCache(wanted);
      if (!cached) throw error;
      operation.emit({ type: 'notice', message: `${error.message}; using the ${name} that Vagrant has` });
      return { ...cached, origin: 'box-url', source: sourceOf(url) };
    }
  }
  const cached = fromVagrantCache(wanted, stored);
  if (cached) return cached;
  const entry = catalogEntry(name);
  // A constraint names versions of a box, which a cloud image of the same name does not have.
  const asksServer = hasOwnBoxServer() && (!entry || constraint !== undefined);
  const hasStandIn = entry !== undefined || knownBox(name)?.status === 'in-catalog';
  const served = asksServer || !hasStandIn ? await fromBoxServer(wanted, hasStandIn, operation) : undefined;
  if (served || !entry || (stored && stored.origin !== 'catalog')) return served;
  return { origin: 'catalog', source: entry.url, offer: await cloudImageOffer(entry, operation) };
}

function fromVagrantCache(wanted: Wanted, stored?: ImageRecord): Found | undefined {
  const box = findCached(wanted, stored);
  if (!box) return undefined;
  const { directory, version, fingerprint } = box;
  return { origin: 'vagrant-cache', source: directory, offer: { url: pathToFileURL(directory), version, fingerprint } };
}

async function fromBoxServer(
  { name, constraint }: Wanted,
  mayLack: boolean,
  operation: Operation,
): Promise<Found | undefined> {
  const url = boxServerUrl(name);
  if (!url && mayLack) return undefined;
  if (!url) throw unavailable(name, constraint);
  try {
    return { origin: 'box-server', source: showLocation(url), offer: await offerAt(url, { constraint }, operation) };
  } catch (error) {
    if (!(error instanceof TransferError)) throw error;
    if (mayLack) return undefined;
    throw unavailable(name, constraint, error.message);
  }
}

function isSameOffer(record: ImageRecord, { version, fingerprint }: Offer): boolean {
  return fingerprint !== undefined && record.fingerprint === fingerprint && record.version === version;
}

function pointToBuild(error: unknown): never {
  if (!(error instanceof TransferError)) throw error;
  throw new EphmanError(error.message, {
    hint: `Check the URL and the network, then try again. ${BUILD_HINT}`,
    cause: error,
  });
}
