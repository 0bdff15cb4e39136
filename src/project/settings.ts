import { homedir } from 'node:os';
import { ENGINE_CHOICES } from '../engines/engines.ts';
import type { EngineName } from '../plan/types.ts';
import { resolveUserPath, settingsDirectory, settingsFile } from '../system/directories.ts';
import { EphmanError } from '../system/errors.ts';
import { readStored } from '../system/stored.ts';

export type Settings = {
  /** As the user set it. `mainDirectory` gives the one in force. */
  readonly mainDir: string;
  /** For a lab whose configuration says `auto`. */
  readonly engine: EngineName | 'auto';
  /** Whether a lab's first `up` ends by saving the snapshot that `reset` returns to. */
  readonly freshSnapshot: boolean;
  /** Whether new machines start from a booted copy of their image, where the engine can. */
  readonly warmStarts: boolean;
  /** The live screen's keys, by action, where they differ from the usual ones. */
  readonly keys: Readonly<Record<string, string>>;
  /** What stands for a box name: an image's name, a URL or an absolute path. */
  readonly boxes: Readonly<Record<string, string>>;
  /** A server to download from in place of a publisher's, by the publisher's name. */
  readonly mirrors: Readonly<Record<string, string>>;
  /** What was last chosen in the wizard. */
  readonly wizard: { readonly template?: string; readonly box?: string; readonly format?: 'yaml' | 'toml' };
};

type StoredSettings = Partial<Settings> & { readonly format: typeof FORMAT };

const FORMAT = 1;

export const DEFAULT_SETTINGS: Settings = {
  mainDir: '~/ephemeral-machines',
  engine: 'auto',
  freshSnapshot: true,
  warmStarts: true,
  keys: {},
  boxes: {},
  mirrors: {},
  wizard: {},
};

/** The settings that are maps of text. */
export const MAP_SETTINGS = ['keys', 'boxes', 'mirrors', 'wizard'] as const;

/** Reads the file directly: every command comes here, and conf is slow to load. */
export function readSettings(): Settings {
  const { format: _format, ...stored } = readStored<StoredSettings>(settingsFile(), FORMAT) ?? {};
  const settings = { ...DEFAULT_SETTINGS, ...stored };
  const wrong = wrongSetting(settings);
  if (!wrong) return settings;
  throw new EphmanError(`${settingsFile()} has a bad value for ${wrong}`, {
    hint: `Correct it, or run \`ephman settings unset ${wrong}\`.`,
  });
}

/** Replaces the given settings and keeps the others. `undefined` returns one to its default. */
export async function saveSettings(changes: Partial<Settings>): Promise<void> {
  const stored = readStored<StoredSettings>(settingsFile(), FORMAT);
  const { default: Conf } = await import('conf');
  const conf = new Conf({ cwd: settingsDirectory(), configName: 'settings', configFileMode: 0o644 });
  conf.store = { format: FORMAT, ...stored, ...changes };
}

/** `-d`, else EM_MAIN_DIR, else the setting. */
export function mainDirectory(option?: string): string {
  const given = option || process.env.EM_MAIN_DIR;
  return given ? resolveUserPath('.', given) : resolveUserPath(homedir(), readSettings().mainDir);
}

function wrongSetting(settings: Settings): string | undefined {
  const { mainDir, engine, freshSnapshot, warmStarts } = settings;
  if (typeof mainDir !== 'string' || mainDir === '') return 'mainDir';
  if (!ENGINE_CHOICES.includes(engine)) return 'engine';
  if (typeof freshSnapshot !== 'boolean') return 'freshSnapshot';
  if (typeof warmStarts !== 'boolean') return 'warmStarts';
  return MAP_SETTINGS.find((name) => !isMapOfText(settings[name]));
}

function isMapOfText(value: unknown): boolean {
  return value?.constructor === Object && Object.values(value).every((each) => typeof each === 'string');
}
