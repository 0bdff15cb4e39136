import { catalog, DEFAULT_IMAGE } from './catalog.ts';
import { listImages } from './list.ts';

/** `usual` if it is on this host; else a plain system that is, the same family first; else `usual` after all. */
export function preferredBox(usual: string = DEFAULT_IMAGE): string {
  const here = listImages().filter(({ cached, origin }) => cached && origin !== 'box-url');
  const plain = ['local/debian', 'local/debian-box', ...catalog().map(({ name }) => name)];
  const family = plain.filter((name) => name.split('/')[0] === usual.split('/')[0]);
  return [usual, ...family, ...plain].find((name) => here.some((image) => image.name === name)) ?? usual;
}
