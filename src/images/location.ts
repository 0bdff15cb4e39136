import { fileURLToPath, pathToFileURL } from 'node:url';
import { resolveUserPath } from '../system/directories.ts';
import { UsageError } from '../system/errors.ts';

/** A URL, or a path from `base`, as a URL. */
export function parseLocation(text: string, base: string): URL {
  // Vagrant takes what follows file:// as a path, even a relative one.
  const path = /^file:\/\/(?!\/)(.*)/i.exec(text)?.[1];
  if (path !== undefined || !/^[a-z][a-z\d+.-]*:\/\//i.test(text)) {
    return pathToFileURL(resolveUserPath(base, path ?? text));
  }
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && ['http:', 'https:', 'file:'].includes(url.protocol)) return url;
  throw new UsageError(`ephman cannot fetch ${url ? showLocation(url) : 'a malformed URL'}`, {
    hint: 'Give an http:// or https:// URL, or the path of a file.',
  });
}

/** A location that may be shown and stored: with no password and no query, which often holds a token. */
export function showLocation(url: URL): string {
  return url.protocol === 'file:' ? fileURLToPath(url) : `${url.protocol}//${url.host}${url.pathname}`;
}
