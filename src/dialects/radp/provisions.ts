import { isNull, type MapNode, type TreeNode, toTree } from '../../config/tree.ts';
import { Fields, keysOf, listIfAny, mapIfAny, renamed } from '../fields.ts';
import type { ForeignLab, NativeKeys } from '../lab.ts';
import { assetAt, builtInOf, isEnabled, type UserDefinition, userDefinitionOf } from './definitions.ts';
import type { Guest } from './guests.ts';

const SHELL = {
  inline: 'inline',
  args: 'args',
  privileged: 'privileged',
  'upload-path': 'upload_path',
  binary: 'binary',
  reboot: 'reboot',
  reset: 'reset',
  sensitive: 'sensitive',
};
const SHELL_KEYS = [...keysOf(SHELL), 'path', 'env', 'keep-color'] as const;
const FILE_KEYS = ['source', 'destination'] as const;
const KEYS = [
  'enabled',
  'name',
  'desc',
  'type',
  'phase',
  'run',
  'before',
  'after',
  ...SHELL_KEYS,
  ...FILE_KEYS,
] as const;

type Entry = Fields<(typeof KEYS)[number]>;

export function translateProvisions(guest: Guest, lab: ForeignLab): MapNode[] {
  const steps = new Map<string | Entry, MapNode>();
  for (const entry of guest.provisions.map((node) => new Fields(node, 'provisions', KEYS, lab.findings))) {
    const step = isEnabled(entry) ? stepOf(entry, lab) : undefined;
    if (step === undefined) continue;
    const name = entry.text('name');
    if (name !== undefined && steps.has(name)) {
      const message = `an earlier step is called "${name}" too; as in Vagrant, this one runs in its place`;
      entry.warn('name', message, 'Rename one to run both.');
    }
    steps.set(name ?? entry, step);
  }
  return [...steps.values()];
}

function stepOf(entry: Entry, lab: ForeignLab): MapNode | undefined {
  const type = entry.text('type') ?? 'shell';
  if (type !== 'shell' && type !== 'file') {
    const hint = 'To use other types, make a native project with `ephman import`.';
    return entry.warn('type', `radp runs only shell and file steps, so this ${type} step is left out`, hint);
  }
  for (const key of type === 'shell' ? FILE_KEYS : SHELL_KEYS) {
    if (entry.get(key)) entry.warn(key, `has no effect on a ${type} step`);
  }
  if (!['pre', 'post'].includes(entry.text('phase') ?? 'pre'))
    entry.warn('phase', 'is neither pre nor post: read as pre');
  const definition = type === 'shell' ? userDefinitionOf(entry, 'provisions', lab) : undefined;
  const labels = { name: entry.filled('name'), description: entry.filled('desc') ?? definition?.fields.filled('desc') };
  const body =
    type === 'shell'
      ? shellKeys(entry, definition, lab)
      : { type, source: assetAt(entry, 'source', lab), ...renamed(entry, { destination: 'destination', run: 'run' }) };
  const order = { before: neighbourOf(entry, 'before'), after: neighbourOf(entry, 'after') };
  return toTree({ ...labels, ...body, ...order }, entry.source);
}

function shellKeys(entry: Entry, definition: UserDefinition | undefined, lab: ForeignLab): NativeKeys {
  if (entry.flag('keep-color')) entry.warn('keep-color', 'has no effect: ephman never recolours what a step prints');
  const defaults = definition?.fields.map('defaults', ['privileged', 'run', 'inline', 'args', 'script', 'env']);
  const variables = defaults?.map('env', ['required', 'optional']);
  const required = variables?.maps('required', ['name', 'desc']).map((variable) => variable.filled('name'));
  const hasBody = entry.filled('inline') !== undefined || entry.filled('path') !== undefined;
  const builtIn = builtInOf(entry);
  const inline = hasBody ? entry.filled('inline') : defaults?.filled('inline');
  const script = hasBody || inline ? undefined : defaults && definition?.scriptOf(defaults);
  return {
    use: builtIn,
    ...renamed(entry, SHELL),
    inline,
    path: assetAt(entry, 'path', lab) ?? script,
    args: entry.filled('args') ?? defaults?.filled('args'),
    privileged: entry.filled('privileged') ?? defaults?.filled('privileged') ?? (builtIn ? undefined : false),
    run: entry.filled('run') ?? defaults?.filled('run'),
    env: environmentOf(entry, variables?.maps('optional', ['name', 'value', 'desc']) ?? []),
    required_env: listIfAny(required ?? [], variables?.sourceOf('required') ?? entry.source),
  };
}

function environmentOf(entry: Entry, optional: readonly Fields<'name' | 'value' | 'desc'>[]): MapNode | undefined {
  const given = entry.map('env', 'any');
  const defaults = optional.map((variable) => [variable.text('name') ?? '', variable.get('value')] as const);
  const pairs = [...defaults, ...given.node.entries].filter(([name, value]) => name !== '' && !isNull(value));
  return mapIfAny(Object.fromEntries(pairs), given.source);
}

function neighbourOf(entry: Entry, key: 'before' | 'after'): TreeNode | undefined {
  const name = entry.text(key);
  if (name === ':each') return entry.warn(key, ':each is not supported; the step runs once, where it is written');
  return name === ':all' ? toTree('all', entry.sourceOf(key)) : entry.filled(key);
}
