import type { Settings } from '../project/settings.ts';
import { resolveUserPath } from '../system/directories.ts';
import { UsageError } from '../system/errors.ts';
import { suggestionHint } from '../system/suggest.ts';
import { ACTIONS, bindKeys, KEY_TABLE } from '../tui/input/keys.ts';

/** A setting as the command line names it, with the way from text to a change. */
export type SettingKey = {
  readonly name: string;
  readonly meaning: string;
  readonly choices?: readonly string[];
  readonly read: (settings: Settings) => string | boolean | undefined;
  /** `undefined` returns it to its default. `current` is asked for only by a setting that is one entry of a map. */
  readonly change: (text: string | undefined, current: () => Settings) => Partial<Settings>;
};

export const SETTING_KEYS: readonly SettingKey[] = [
  {
    name: 'mainDir',
    meaning: 'where projects are kept',
    read: ({ mainDir }) => mainDir,
    change: (text) => ({ mainDir: text === undefined || /^~(\/|$)/.test(text) ? text : resolveUserPath('.', text) }),
  },
  {
    name: 'engine',
    meaning: 'for a lab whose configuration says auto',
    choices: ['auto', 'qemu', 'vagrant'],
    read: ({ engine }) => engine,
    change: (text) => ({ engine: text as Settings['engine'] | undefined }),
  },
  {
    name: 'freshSnapshot',
    meaning: 'save the snapshot for reset after the first up',
    choices: ['true', 'false'],
    read: ({ freshSnapshot }) => freshSnapshot,
    change: (text) => ({ freshSnapshot: text === undefined ? undefined : text === 'true' }),
  },
  entryOf('wizard', 'template', 'the template last chosen in the wizard'),
  entryOf('wizard', 'box', 'the image last chosen in the wizard'),
  { ...entryOf('wizard', 'format', 'the format last chosen in the wizard'), choices: ['yaml', 'toml'] },
  ...ACTIONS.map(
    (action): SettingKey => ({
      ...entryOf('keys', action, KEY_TABLE[action].does),
      read: ({ keys }) => bindKeys(keys)[action].join(' '),
    }),
  ),
];

/** Takes `main-dir` and `main_dir` for `mainDir` too. */
export function findSettingKey(name: string): SettingKey {
  const plain = (text: string): string => text.replace(/[-_]/g, '').toLowerCase();
  const key = SETTING_KEYS.find((each) => plain(each.name) === plain(name));
  if (key) return key;
  const hint = suggestionHint(
    name,
    SETTING_KEYS.map((each) => each.name),
  );
  throw new UsageError(`unknown setting "${name}"`, { hint });
}

/** The text of a value in its usual spelling. Throws for one that the setting cannot take. */
export function checkedValue({ name, choices }: SettingKey, text: string): string {
  if (text.trim() === '') {
    throw new UsageError(`${name} needs a value`, {
      hint: `\`ephman settings unset ${name}\` brings back the default.`,
    });
  }
  const word = text.toLowerCase();
  const spelled = choices?.includes('true') ? word.replace(/^(yes|on)$/, 'true').replace(/^(no|off)$/, 'false') : word;
  if (!choices || choices.includes(spelled)) return choices ? spelled : text;
  throw new UsageError(`${name} cannot be "${text}"`, { hint: suggestionHint(text, choices) });
}

function entryOf(map: 'wizard' | 'keys', entry: string, meaning: string): SettingKey {
  return {
    name: `${map}.${entry}`,
    meaning,
    read: (settings) => Reflect.get(settings[map], entry),
    change: (text, current) => {
      const others = Object.entries(current()[map]).filter(([name]) => name !== entry);
      return { [map]: Object.fromEntries(text === undefined ? others : [...others, [entry, text]]) };
    },
  };
}
