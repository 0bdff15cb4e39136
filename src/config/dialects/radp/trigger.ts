import { type MapNode, mapNode, type TreeNode, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import type { ForeignLab } from '../lab.ts';
import { renamed } from '../native.ts';
import type { NativeKeys } from '../types.ts';
import { builtInOf, type UserDefinition, userDefinitionOf } from './definitions.ts';
import { isEnabled } from './enabled.ts';
import { assetAt } from './paths.ts';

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

export type TriggerFields = Fields<(typeof KEYS)[number]>;

/** One entry of `triggers` as a native trigger, not yet given to any machine. Undefined where it never runs. */
export function readTrigger(node: TreeNode, lab: ForeignLab): { fields: TriggerFields; native: MapNode } | undefined {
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
