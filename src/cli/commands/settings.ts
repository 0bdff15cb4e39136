import type { Command } from 'commander';
import { ENGINE_CHOICES } from '../../engines/engines.ts';
import { MAP_SETTINGS, readSettings, type Settings, saveSettings } from '../../project/settings.ts';
import { resolveUserPath, settingsFile } from '../../system/directories.ts';
import { UsageError } from '../../system/errors.ts';
import { maskUrlPasswords } from '../../system/mask.ts';
import { suggestionHint } from '../../system/matching.ts';
import { ACTIONS, bindKeys, KEY_TABLE, keyProblems } from '../../tui/input/keys.ts';
import { addExamples } from '../options.ts';
import { formatTable, print, printJson, tell } from '../print.ts';

/** A setting as the command line names it, with the way from text to a change. */
type SettingKey = {
  readonly name: string;
  readonly meaning: string;
  readonly choices?: readonly string[];
  readonly read: (settings: Settings) => string | boolean | undefined;
  /** `undefined` returns it to its default. `current` is asked for only by a setting that is one entry of a map. */
  readonly change: (text: string | undefined, current: () => Settings) => Partial<Settings>;
};

const SETTING_KEYS: readonly SettingKey[] = [
  {
    name: 'mainDir',
    meaning: 'where projects are kept',
    read: ({ mainDir }) => mainDir,
    change: (text) => ({ mainDir: text === undefined || /^~(\/|$)/.test(text) ? text : resolveUserPath('.', text) }),
  },
  {
    name: 'engine',
    meaning: 'for a lab whose configuration says auto',
    choices: ENGINE_CHOICES,
    read: ({ engine }) => engine,
    change: (text) => ({ engine: text as Settings['engine'] | undefined }),
  },
  booleanOf('freshSnapshot', 'save the snapshot for reset after the first up'),
  booleanOf('warmStarts', 'start new qemu machines from a booted copy of their image'),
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

/** The maps whose entries the user names, with what an entry means. */
const OPEN_MAPS = { boxes: 'the image that this box name stands for', mirrors: "a mirror of this publisher's server" };

export function defineSettings(command: Command): void {
  addExamples(command, {
    settings: 'show them all',
    'settings set mainDir ~/labs': 'keep projects elsewhere',
    'settings set keys.quit "q ctrl+q"': 'other keys for an action of the live screen',
    'settings set boxes.acme/base debian/12': 'an image for a box name that your labs use',
    'settings unset engine': 'back to the default',
  });
  addExamples(command.command('list', { isDefault: true }), { 'settings list --json': 'for a script' })
    .description('show every setting')
    .option('--json', 'print JSON')
    .allowExcessArguments()
    .action(list);
  addExamples(command.command('get'), { 'settings get mainDir': 'the value alone' })
    .description('print one setting')
    .argument('<setting>')
    .action((name: string) => print(String(findSettingKey(name).read(readSettings()) ?? '')));
  addExamples(command.command('set'), { 'settings set freshSnapshot false': 'save no snapshot after a first up' })
    .description('change a setting')
    .argument('<setting>')
    .argument('<value>')
    .action(set);
  addExamples(command.command('unset'), { 'settings unset keys': 'the usual keys for every action' })
    .description('return a setting, or a whole group such as `keys`, to its default')
    .argument('<setting>')
    .action(unset);
}

async function list({ json }: { json?: boolean }, { args: [stray] }: Command): Promise<void> {
  if (stray !== undefined) {
    throw new UsageError(`unknown command "${stray}"`, {
      hint: 'Write `settings get NAME`, `settings set NAME VALUE` or `settings unset NAME`.',
    });
  }
  const settings = readSettings();
  if (json) return printJson(settings);
  const rows = settingKeys(settings).map(({ name, read, meaning }) => [name, String(read(settings) ?? ''), meaning]);
  print(await formatTable(['SETTING', 'VALUE', 'MEANING'], rows));
  tell(`\nKept in ${settingsFile()}`);
}

async function set(name: string, text: string): Promise<void> {
  const key = findSettingKey(name);
  const changes = key.change(checkedValue(key, text), readSettings);
  await save(changes);
  print(`${key.name} is now ${key.read(readSettings())}`);
  if (changes.mainDir && process.env.EM_MAIN_DIR) tell('EM_MAIN_DIR is set, and wins over this setting.');
}

async function unset(name: string): Promise<void> {
  const isMap = MAP_SETTINGS.some((map) => map === name);
  await save(isMap ? { [name]: undefined } : findSettingKey(name).change(undefined, readSettings));
  print(`${name} is back to its default`);
}

async function save(changes: Parameters<typeof saveSettings>[0]): Promise<void> {
  const [problem] = changes.keys ? keyProblems(changes.keys) : [];
  if (problem) throw new UsageError(problem, { hint: '`ephman settings` shows the keys of every action.' });
  await saveSettings(changes);
}

/** The settings that every host has, and the entries of `boxes` and `mirrors` that this one has. */
export function settingKeys(settings: Settings): SettingKey[] {
  const names = (['boxes', 'mirrors'] as const).flatMap((map) =>
    Object.keys(settings[map]).map((key) => `${map}.${key}`),
  );
  return [...SETTING_KEYS, ...names.map(findSettingKey)];
}

/** Takes `main-dir` and `main_dir` for `mainDir` too. */
function findSettingKey(name: string): SettingKey {
  const [map, entry] = name.split(/\.(.*)/s);
  if ((map === 'boxes' || map === 'mirrors') && entry) return entryOf(map, entry, OPEN_MAPS[map]);
  const plain = (text: string): string => text.replace(/[-_]/g, '').toLowerCase();
  const key = SETTING_KEYS.find((each) => plain(each.name) === plain(name));
  if (key) return key;
  const hint = suggestionHint(name, [...SETTING_KEYS.map((each) => each.name), 'boxes.NAME', 'mirrors.NAME']);
  throw new UsageError(`unknown setting "${name}"`, { hint });
}

/** The text of a value in its usual spelling. Throws for one that the setting cannot take. */
function checkedValue({ name, choices }: SettingKey, text: string): string {
  if (text.trim() === '') {
    throw new UsageError(`${name} needs a value`, {
      hint: `\`ephman settings unset ${name}\` brings back the default.`,
    });
  }
  if (maskUrlPasswords(text) !== text) {
    throw new UsageError(`${name} cannot hold a password, as settings are stored in plain text`, {
      hint: name.startsWith('mirrors.')
        ? 'Put the URL in EPHMAN_MIRROR_<NAME> instead.'
        : 'Give the URL as `box_url`, or fetch it once with `ephman image add`.',
    });
  }
  if (name.startsWith('boxes.') && /^(\.\.?|~)\//.test(text)) return resolveUserPath('.', text);
  const word = text.toLowerCase();
  const spelled = choices?.includes('true') ? word.replace(/^(yes|on)$/, 'true').replace(/^(no|off)$/, 'false') : word;
  if (!choices || choices.includes(spelled)) return choices ? spelled : text;
  throw new UsageError(`${name} cannot be "${text}"`, { hint: suggestionHint(text, choices) });
}

function booleanOf(name: 'freshSnapshot' | 'warmStarts', meaning: string): SettingKey {
  return {
    name,
    meaning,
    choices: ['true', 'false'],
    read: (settings) => settings[name],
    change: (text) => ({ [name]: text === undefined ? undefined : text === 'true' }),
  };
}

function entryOf(map: (typeof MAP_SETTINGS)[number], entry: string, meaning: string): SettingKey {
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
