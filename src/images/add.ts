import { UsageError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { formatChecksum, parseChecksum } from './checksums.ts';
import { parseLocation, showLocation } from './location.ts';
import { checkImageName } from './names.ts';
import { offerAt } from './sources/find-offer.ts';
import { readRecords, removeRecord } from './store.ts';
import { takeOffer } from './take-offer.ts';
import type { ImageRecord } from './types.ts';
import { withWorkspace } from './workspace.ts';

export type AddOptions = {
  readonly boxVersion?: string;
  readonly checksum?: string;
  /** A bare disk lets Vagrant's well-known key in, and has no cloud-init. */
  readonly box?: boolean;
  /** Replace an image of the same name and version. */
  readonly force?: boolean;
};

/** Stores a disk, a box or a catalog's box under a name. */
export async function addImage(
  name: string,
  location: string,
  options: AddOptions,
  operation: Operation,
): Promise<ImageRecord> {
  checkImageName(name);
  const url = parseLocation(location, process.cwd());
  const checksum = options.checksum === undefined ? undefined : parseChecksum(options.checksum);
  return withWorkspace(name, operation, async (workspace) => {
    const found = await offerAt(url, { constraint: options.boxVersion }, operation);
    const offer = {
      ...found,
      ...(checksum && { checksum, fingerprint: formatChecksum(checksum) }),
      ...(options.box && { kind: 'box' as const }),
    };
    const rivals = readRecords().filter(
      (record) =>
        record.name === name && record.origin !== 'box-url' && (!offer.version || record.version === offer.version),
    );
    if (rivals.length > 0 && !options.force) {
      throw new UsageError(`there is already an image ${name}`, {
        hint: 'Pass --force to replace it. Machines keep the disk that they have.',
      });
    }
    const record = await takeOffer(offer, { name, origin: 'added', source: showLocation(url) }, workspace, operation);
    for (const rival of rivals) if (rival.version !== record.version) removeRecord(rival);
    return record;
  });
}
