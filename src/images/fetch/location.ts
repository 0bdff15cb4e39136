import { existsSync, type Stats, statSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { resolveUserPath } from '../../system/directories.ts';
import { UsageError } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';

/** A URL, or a path from `base`, as a URL. */
export function parseLocation(text: string, base: string): URL {
  // Vagrant takes what follows file:// as a path, even a relative one or one with nothing escaped.
  const path = /^file:\/\/(?:localhost(?=\/))?(.*)/i.exec(text)?.[1];
  if (path !== undefined) {
    const isLiteral = !path.startsWith('/') || existsSync(path);
    return isLiteral ? pathToFileURL(resolveUserPath(base, path)) : new URL(`file://${escapeStrayPercents(path)}`);
  }
  if (!/^\s*[a-z][a-z\d+.-]*:\/\//i.test(text)) return pathToFileURL(resolveUserPath(base, text));
  // An unescaped / ? or # in a password makes a malformed URL, or one with a part of the password in its path.
  const url = URL.canParse(text) && !/^[^/]*\/\/[^/?#@]*:\d*[/?#][^/]*@[^/]*\//.test(text) ? new URL(text) : undefined;
  if (url && ['http:', 'https:'].includes(url.protocol)) return url;
  throw new UsageError(`ephman cannot fetch ${url ? showLocation(url) : 'a malformed URL'}`, {
    hint: 'Give an http:// or https:// URL, or the path of a file. In a password, write / ? # as %2F %3F %23.',
  });
}

/** A location that may be shown and stored: with no password and no query, which often holds a token. */
export function showLocation(url: URL): string {
  return url.protocol === 'file:' ? fileURLToPath(url) : `${url.protocol}//${url.host}${url.pathname}`;
}

/** A word of the user's that may be shown, also if it is a URL where none belongs. */
export function withoutLogin(text: string): string {
  return text.replace(/(?<=:\/\/).*@/, '');
}

/** Gives `to` the login of `from` if it is on the same server, or on that host's https. */
export function withLoginOf(from: URL, to: URL): URL {
  const isSameServer = to.host === from.host && [from.protocol, 'https:'].includes(to.protocol);
  if (!isSameServer || to.username || to.password) return to;
  return Object.assign(new URL(to), { username: from.username, password: from.password });
}

/** A % that begins no escape stands for itself. */
export function escapeStrayPercents(text: string): string {
  return text.replace(/(%[\da-f]{2})+|%/gi, (run) => {
    try {
      return decodeURIComponent(run) && run;
    } catch {
      return run.replaceAll('%', '%25');
    }
  });
}

export function statImageFile(url: URL): Stats {
  const stats = unlessMissing(() => statSync(url));
  if (stats) return stats;
  throw new UsageError(`${showLocation(url)} does not exist`, {
    hint: 'Give a box catalog, a box or a qcow2 disk. In a configuration, a path starts from the project.',
  });
}

/** Changes when the file does. There is none for a URL, or for a file that has gone. */
export function fileFingerprint(url: URL): string | undefined {
  const stats = url.protocol === 'file:' ? unlessMissing(() => statSync(url)) : undefined;
  return stats && `${stats.size}-${stats.mtimeMs}`;
}
