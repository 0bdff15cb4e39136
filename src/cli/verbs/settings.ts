import type { Command } from 'commander';
import { readSettings, saveSettings, settingsFile } from '../../project/settings.ts';
import { UsageError } from '../../system/errors.ts';
import { keyProblems } from '../../tui/input/keys.ts';
import { print, printJson, tell } from '../print.ts';
import { checkedValue, findSettingKey, SETTING_KEYS } from '../setting-keys.ts';
import { formatTable } from '../table.ts';
import { addExamples } from '../verb.ts';

export function define(command: Command): void {
  addExamples(command, {
    settings: 'show them all',
    'settings set mainDir ~/labs': 'keep projects elsewhere',
    'settings set keys.quit "q ctrl+q"': 'other keys for an action of the live screen',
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
    .description('return a setting, or all of `keys` or `wizard`, to its default')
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
  const rows = SETTING_KEYS.map(({ name, read, meaning }) => [name, String(read(settings) ?? ''), meaning]);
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
  const isMap = name === 'keys' || name === 'wizard';
  await save(isMap ? { [name]: undefined } : findSettingKey(name).change(undefined, readSettings));
  print(`${name} is back to its default`);
}

async function save(changes: Parameters<typeof saveSettings>[0]): Promise<void> {
  const [problem] = changes.keys ? keyProblems(changes.keys) : [];
  if (problem) throw new UsageError(problem, { hint: '`ephman settings` shows the keys of every action.' });
  await saveSettings(changes);
}
