import { settingsFile } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { readStored } from '../../system/stored.ts';

type Section = 'boxes' | 'mirrors';
type Stored = { readonly format: 1; readonly warmStarts?: boolean } & {
  readonly [section in Section]?: Readonly<Record<string, unknown>>;
};

/** The image, URL or path that the user has chosen for a box's name. */
export function mappedBox(name: string): string | undefined {
  return setting('boxes', name);
}

/** A publisher's URL, on the user's mirror of that distribution if there is one. */
export function onMirror(url: string, image: string): string {
  const [distribution = ''] = image.split('/');
  const mirror = process.env[`EPHMAN_MIRROR_${distribution.toUpperCase()}`] || setting('mirrors', distribution);
  return mirror ? mirror.replace(/\/+$/, '') + new URL(url).pathname : url;
}

export function warmStartsAreOn(): boolean {
  return readStored<Stored>(settingsFile(), 1)?.warmStarts !== false;
}

function setting(section: Section, key: string): string | undefined {
  const file = settingsFile();
  const values = readStored<Stored>(file, 1)?.[section] ?? {};
  const value = Object.hasOwn(values, key) ? values[key] : undefined;
  if (value === undefined || typeof value === 'string') return value || undefined;
  throw new EphmanError(`${file} has a bad value for ${section}.${key}`, {
    hint: `Correct it, or run \`ephman settings unset ${section}\`.`,
  });
}
