import { EphmanError } from '../system/errors.ts';
import type { Operation } from '../system/events.ts';
import { imageOf, readRecords } from './store.ts';
import type { Image, ImageRequest } from './types.ts';

export async function resolveImage(
  request: ImageRequest,
  _context: { readonly projectDir: string },
  _operation: Operation,
): Promise<Image> {
  const record = readRecords().find(({ name }) => name === request.box);
  if (!record) throw new EphmanError(`there is no image ${request.box}`, { hint: 'Run `ephman image build`.' });
  return imageOf(record);
}
