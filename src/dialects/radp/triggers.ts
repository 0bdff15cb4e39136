import { type MapNode, mapNode, type TreeNode, toTree } from '../../config/tree.ts';
import { suggestionHint } from '../../system/matching.ts';
import { Fields, renamed } from '../fields.ts';
import type { ForeignLab, NativeKeys } from '../lab.ts';
import { assetAt, builtInOf, isEnabled, type UserDefinition, userDefinitionOf } from './definitions.ts';
import type { Guest } from './guests.ts';

const KEYS = [
  'enabled',
  'name',
  'desc',
  'info',
  'warn',
  'on',
  'type',
  'action',
  'ignore',
  'on-error',
  'abort',
  'only-on',
  'run',
  'run-remote',
  'ruby',
] as const;
// YAML 1.1 reads a bare `on` as true, and files that Ruby wrote out again say so.
const SPELLINGS = new Map([
  ['true', 'on'],
  ['run_remote', 'run-remote'],
]);
const ACTIONS = ['up', 'provision', 'halt', 'reload', 'destroy'];

type TriggerFields = Fields<(typeof KEYS)[number]>;

/**
 * Each guest's triggers. radp registers a trigger for the whole project, whichever guest carries it, so only
 * `only-on` decides where it fires.
 */
export function translateTriggers(guests: readonly Guest[], lab: ForeignLab): (guest: Guest) => MapNode[] {
  const carriers = new Map<TreeNode, string[]>();
  for (const { name, fields } of guests) {
    for (const entry of fields.list('triggers')) carriers.set(entry, [...(carriers.get(entry) ?? []), name]);
  }
  const names = guests.map((guest) => guest.name);
  const triggers = [...carriers].flatMap(([entry, carriedBy]) => {
    const trigger = readTrigger(entry, lab);
    return trigger ? [{ native: trigger.native, targets: new Set(targetsOf(trigger.fields, carriedBy, names)) }] : [];
  });
  return ({ name }) => triggers.filter(({ targets }) => targets.has(name)).map(({ native }) => native);
}

function targetsOf(trigger: TriggerFields, carriers: readonly string[], names: readonly string[]): readonly string[] {
  const filters = trigger.texts('only-on');
  if (filters.length === 0) {
    if (new Set(carriers).size < names.length) {
      const hint = `To limit it, add \`only-on: [${carriers.slice(0, 3).join(', ')}${carriers[3] ? ', …' : ''}]\`.`;
      trigger.warn('only-on', 'is not set, so this trigger fires for every machine, as it does in radp', hint);
    }
    return names;
  }
  const targets = filters.flatMap((filter) => namesMatching(filter, names, trigger));
  const isDropped = filters.some((filter) => patternOf(filter)) && !carriers.some((name) => targets.includes(name));
  if (!isDropped) return targets;
  return trigger.warn('only-on', 'matches no guest that has this trigger, so it never fires') ?? [];
}

function namesMatching(filter: string, names: readonly string[], trigger: TriggerFields): readonly string[] {
  const pattern = patternOf(filter);
  if (pattern === undefined) {
    if (names.includes(filter)) return [filter];
    const hint = `It takes machine names, not guest ids. ${suggestionHint(filter, names)}`;
    return trigger.warn('only-on', `no machine is called "${filter}"`, hint) ?? [];
  }
  try {
    const expression = new RegExp(pattern.replaceAll('\\A', '^').replace(/\\z/gi, '$'));
    return names.filter((name) => expression.test(name));
  } catch {
    return trigger.fail('only-on', `${filter} is not a regular expression`, 'Check its brackets and escapes.') ?? [];
  }
}

function patternOf(filter: string): string | undefined {
  return /^\/(.+)\/$/s.exec(filter)?.[1];
}

/** One entry of `triggers` as a native trigger, not yet given to any machine. Undefined where it never runs. */
function readTrigger(node: TreeNode, lab: ForeignLab): { fields: TriggerFields; native: MapNode } | undefined {
  const entry = new Fields(respelt(node), 'triggers', KEYS, lab.findings);
  if (!isEnabled(entry)) return undefined;
  const definition = userDefinitionOf(entry, 'triggers', lab);
  const defaults = definition && respelt(definition.fields.map('defaults', 'any').node);
  const keys = [...(defaults?.kind === 'map' ? defaults.entries : []), ...entry.node.entries];
  const fields = new Fields(mapNode(keys, entry.source), 'triggers', KEYS, lab.findings);

  const body = bodyOf(fields, definition, lab);
  const actions = actionsOf(fields);
  const type = fields.text('type')?.replace(/^:|s$/g, '') ?? 'action';
  if (type === 'hook') return fields.warn('type', "hooks are Vagrant's own internals, so this trigger is left out");
  if (type !== 'action' && type !== 'command') fields.warn('type', 'is not action, command or hook: read as action');
  if (body === undefined || actions?.length === 0) return undefined;
  const builtIn = builtInOf(fields);
  const isOnHost = builtIn === undefined && body.run_remote === undefined;
  const native = {
    name: fields.filled('name'),
    use: builtIn,
    when: symbolAt(fields, 'on') ?? (builtIn ? undefined : 'before'),
    actions: actions && toTree(actions, fields.sourceOf('action')),
    scope: type === 'command' && isOnHost ? 'lab' : undefined,
    info: fields.filled('desc') ?? fields.filled('info') ?? definition?.fields.filled('desc'),
    ...renamed(fields, { warn: 'warn', abort: 'abort' }),
    on_error: symbolAt(fields, 'on-error'),
    ...body,
  };
  return { fields, native: toTree(native, entry.source) };
}

function respelt(node: TreeNode): TreeNode {
  if (node.kind !== 'map') return node;
  return mapNode(
    Array.from(node.entries, ([key, value]) => [SPELLINGS.get(key) ?? key, value] as const),
    node.source,
  );
}

function symbolAt(trigger: TriggerFields, key: 'on' | 'on-error'): TreeNode | undefined {
  const text = trigger.text(key);
  return text === undefined ? undefined : toTree(text.replace(/^:/, ''), trigger.sourceOf(key));
}

// Undefined leaves the choice to the built-in, or to the default, which is `up`.
function actionsOf(trigger: TriggerFields): string[] | undefined {
  const [named = [], ignored = []] = (['action', 'ignore'] as const).map((key) =>
    trigger.texts(key).map((action) => action.replace(/^:/, '')),
  );
  if (named.length === 0 && ignored.length === 0) return undefined;
  const wanted = named.includes('all') ? ACTIONS : named.length > 0 ? named : ['up'];
  for (const action of wanted.filter((name) => !ACTIONS.includes(name))) {
    trigger.warn('action', `no trigger runs on "${action}"`, `Choose from: ${ACTIONS.join(', ')}.`);
  }
  return wanted.filter((action) => ACTIONS.includes(action) && !ignored.includes(action));
}

function bodyOf(
  trigger: TriggerFields,
  definition: UserDefinition | undefined,
  lab: ForeignLab,
): NativeKeys | undefined {
  const [key, ...unused] = (['run', 'run-remote', 'ruby'] as const).filter((name) => trigger.get(name));
  for (const name of unused) trigger.warn(name, `is not used: a trigger has one body, and "${key}" comes first`);
  if (key === undefined) return {};
  if (key === 'ruby') {
    const hint = 'Write it as a command under `run` or `run-remote`.';
    return trigger.warn('ruby', 'Ruby trigger bodies are not supported, so this trigger is left out', hint);
  }
  const body = trigger.map(key, ['inline', 'path', 'args', 'script', ...(key === 'run' ? [] : ['privileged'])]);
  const path = assetAt(body, 'path', lab) ?? (body.filled('inline') ? undefined : definition?.scriptOf(body));
  const command = { ...renamed(body, { inline: 'inline', args: 'args' }), path };
  if (key === 'run') return { run: toTree(command, body.source) };
  return { run_remote: toTree({ ...command, privileged: body.filled('privileged') ?? false }, body.source) };
}
