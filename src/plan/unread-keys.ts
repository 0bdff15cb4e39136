import type { Findings } from '../config/findings.ts';
import { LIST_ITEM } from '../config/list-items.ts';
import { LAB_WIDE_KEYS } from '../config/machine-layers.ts';
import {
  childrenOf,
  expressionOf,
  formatKeyPath,
  isNull,
  type MapNode,
  nodeAt,
  type TreeNode,
  toPlain,
} from '../config/tree.ts';
import { closestWord } from '../system/matching.ts';
import {
  AMBIGUOUS_ROOT_KEYS,
  COMMON_KEYS,
  guessKey,
  ITEM_SYNONYMS,
  MACHINE_SYNONYMS,
  ROOT_SYNONYMS,
  ROOT_VALUES,
  SSH_SYNONYMS,
  type Synonyms,
  TELLING_KEYS,
} from './key-guesses.ts';
import type { MachineDraft } from './machine.ts';
import { MACHINE_KEYS } from './machine-keys.ts';
import {
  ansibleSchema,
  extrasSchema,
  ITEM_SCHEMAS,
  labSchema,
  layeringSchema,
  SHARED_KEYS,
  sshSchema,
} from './schema/lab.ts';
import { shellSchema } from './schema/steps.ts';

type Path = readonly string[];
type Slip = { readonly message: string; readonly hint: string };
type Judge = (key: string, node: TreeNode) => Slip | undefined;
type Lab = { readonly root: MapNode; readonly engines?: readonly string[] };
type Check = (map: TreeNode | undefined, path: Path, judge: Judge) => void;

const ROOT_KEYS = [
  ...['machines', 'defaults', 'clusters', ...LAB_WIDE_KEYS],
  ...[layeringSchema, labSchema, extrasSchema].flatMap(({ shape }) => Object.keys(shape)),
];
const ANSIBLE_KEYS = Object.keys(ansibleSchema.shape);
const READ_KEYS = [...MACHINE_KEYS, ...SHARED_KEYS];
const GUESSED_KEYS = [...MACHINE_KEYS, 'autostart', 'post_up_message'];
const OTHER_SSH_KEYS = [
  'host',
  'guest_port',
  'password',
  'private_key_path',
  'forward_x11',
  'forward_env',
  'extra_args',
];
const STEP_SCHEMA = shellSchema.pick({
  inline: true,
  args: true,
  run: true,
  privileged: true,
  reboot: true,
  phase: true,
});

/**
 * Warns of keys that ephman does not read where they stand, although they seem meant for it. They are not errors,
 * because any key of a machine may be an Ansible variable.
 */
export function warnOfUnreadKeys(lab: Lab, machines: readonly MachineDraft[], findings: Findings): void {
  // Machines share the values that they inherit.
  const seen = new Set<TreeNode>();
  const check: Check = (map, path, judge) => {
    for (const [key, node] of map?.kind === 'map' ? map.entries : []) {
      if (seen.has(node)) continue;
      seen.add(node);
      const slip = judge(key, node);
      if (slip) findings.warn({ source: node.source, key: formatKeyPath([...path, key]), ...slip });
    }
  };
  checkOutline(lab, check);
  for (const { tree, instance } of machines) checkMachine(tree, instance.definition.path, lab, check);
}

function checkOutline(lab: Lab, check: Check): void {
  const { root } = lab;
  check(root, [], (key, node) => {
    if (ROOT_KEYS.includes(key) || /^(x-|[_.$])/.test(key)) return undefined;
    if (READ_KEYS.includes(key) && key !== 'instances')
      return unread(key, 'It is a key of a machine: put it under `defaults`.');
    if (ANSIBLE_KEYS.includes(key)) return unread(key, 'Put it under `ansible`.');
    if (isMachine(node))
      return (
        misspelt(key, node, ROOT_KEYS, ROOT_SYNONYMS) ?? unread(key, 'If it is a machine, put it under `machines`.')
      );
    return (
      misspelt(key, node, ROOT_KEYS, ROOT_SYNONYMS) ??
      unread(key, 'Remove it. If it only holds YAML anchors, begin its name with "x-".')
    );
  });
  check(nodeAt(root, 'ansible'), ['ansible'], (key, node) => {
    if (ANSIBLE_KEYS.includes(key) || /^(x-|[_.$])/.test(key)) return undefined;
    return ROOT_KEYS.includes(key)
      ? belongsAtTop(key, node)
      : (misspelt(key, node, ANSIBLE_KEYS, []) ?? unread(key, `Choose from: ${ANSIBLE_KEYS.join(', ')}.`));
  });
  check(nodeAt(root, 'params'), ['params'], (key, node) => {
    const isCaught = isToml(node) && isRootKey(key, node, lab, false);
    return isCaught && !json(root).includes(`params.${key}`) ? belongsAtTop(key, node) : undefined;
  });
  const clusters = keysOf(nodeAt(root, 'clusters')).map((name) => ['clusters', name]);
  for (const scope of [[], ...clusters]) check(nodeAt(root, ...scope, 'machines'), [...scope, 'machines'], notAMachine);
  check(nodeAt(root, 'clusters'), ['clusters'], (key, node) =>
    key === 'defaults' ? belongsAtTop(key, node) : undefined,
  );
}

// `proxy`, `ansible` and `vip` are good names for machines, so their content decides.
function notAMachine(name: string, node: TreeNode): Slip | undefined {
  const keys = keysOf(node);
  const isAlone = !isNull(node) && !keys.some((key) => READ_KEYS.includes(key)) && json(node) !== '{}';
  const ownKeys = { ansible: ANSIBLE_KEYS, proxy: ['http', 'https', 'no_proxy'] }[name];
  const isForeign = Array.isArray(ownKeys) ? ownKeys.some((key) => keys.includes(key)) : isAlone;
  const message = `"${name}" is under \`machines\`, so it is taken for a machine`;
  if (['defaults', 'params', 'clusters', 'machines'].includes(name) || (isForeign && ROOT_KEYS.includes(name))) {
    return { message, hint: isToml(node) ? moveToTop(name, node) : 'Indent it as far as `machines`.' };
  }
  const isMachineKey = READ_KEYS.includes(name) && (isForeign || name.includes('_'));
  return isMachineKey ? { message, hint: 'Put it under a machine, or under `defaults`.' } : undefined;
}

function checkMachine(tree: MapNode, path: Path, lab: Lab, check: Check): void {
  // A variable that repeats what ephman worked out, such as `address: "{{ node.ip }}"`, is meant for a playbook.
  const isDerived = (node: TreeNode): boolean => /\b(node|vips)\./.test(expressionOf(node) ?? '');
  const isInherited = (key: string, node: TreeNode): boolean =>
    nodeAt(lab.root, 'defaults', key)?.source === node.source;
  check(tree, path, (key, node) => {
    if (READ_KEYS.includes(key) || isDerived(node)) return undefined;
    const isEnvironment = key === 'env' && isToml(node) && isInherited(key, node) && node.kind === 'scalar';
    if (isEnvironment || isRootKey(key, node, lab, isToml(node) || isInherited(key, node)))
      return belongsAtTop(key, node);
    const slip =
      itemKeyOnMachine(key, node, tree) ??
      misspelt(key, node, GUESSED_KEYS, MACHINE_SYNONYMS) ??
      nestedMachine(key, node, path);
    return slip && { ...slip, hint: `${slip.hint} If it is an Ansible variable, put it under \`vars\`.` };
  });
  const strayKey: Judge = (key, node) =>
    isRootKey(key, node, lab, isToml(node)) ? belongsAtTop(key, node) : undefined;
  for (const [list, { shape }] of Object.entries(ITEM_SCHEMAS)) {
    const items = nodeAt(tree, list);
    for (const [index, item] of items?.kind === 'list' ? childrenOf(items) : []) {
      check(
        item,
        [...path, list, index],
        (key, node) => strayKey(key, node) ?? unreadItemKey(key, node, Object.keys(shape), list),
      );
    }
  }
  check(nodeAt(tree, 'ssh'), [...path, 'ssh'], (key, node) => {
    if (Object.hasOwn(sshSchema.shape, key)) return undefined;
    if (OTHER_SSH_KEYS.includes(key)) return unread(key, 'ephman sets up the login itself. Remove it.');
    return strayKey(key, node) ?? misspelt(key, node, Object.keys(sshSchema.shape), SSH_SYNONYMS);
  });
  for (const name of keysOf(nodeAt(tree, 'provider')))
    check(nodeAt(tree, 'provider', name), [...path, 'provider', name], strayKey);
  const inVariable: Judge = (key, node) =>
    key !== 'network' && isToml(node) && isRootKey(key, node, lab, false)
      ? belongsAtTop(key, node)
      : misspeltListItem(key);
  for (const [key, node] of tree.entries) if (!READ_KEYS.includes(key)) check(node, [...path, key], inVariable);
}

function unreadItemKey(key: string, node: TreeNode, known: readonly string[], list: string): Slip | undefined {
  if (known.includes(key) || key === 'disabled' || /^\w+[a-z]__/.test(key)) return undefined;
  const slip = misspeltListItem(key) ?? misspelt(key, node, known, ITEM_SYNONYMS[list] ?? []);
  if (slip) return slip;
  if (MACHINE_KEYS.includes(key)) {
    const move = isToml(node) ? `Move it above the header of ${list}.` : `Indent it as far as \`${list}\`.`;
    return { message: `"${key}" is a key of the machine, and has no effect in an item of ${list}`, hint: move };
  }
  const isNamedItem = keysOf(node).some((each) => known.includes(each));
  return isNamedItem ? unread(key, `To name an item, write "${LIST_ITEM}${key}".`) : undefined;
}

// The key stands right after a list whose items have such a key.
function itemKeyOnMachine(key: string, node: TreeNode, machine: MapNode): Slip | undefined {
  const { file, line = 0 } = node.source;
  const lineOf = (name: string): number => {
    const source = nodeAt(machine, name)?.source;
    return source?.file === file && source.line && source.line <= line ? source.line : 0;
  };
  for (const [list, { shape }] of [...Object.entries(ITEM_SCHEMAS), ['provisions', STEP_SCHEMA] as const]) {
    if (!Object.hasOwn(shape, key) || lineOf(list) === 0 || MACHINE_KEYS.some((each) => lineOf(each) > lineOf(list)))
      continue;
    const items = nodeAt(machine, list);
    const last = items?.kind === 'list' ? items.items.at(-1) : items;
    if (nodeAt(last, key) || !Reflect.get(shape, key).safeParse(toPlain(node)).success) continue;
    if (key === 'type' && !/^"(dhcp|static|rsync|live|nfs|smb|9p|virtiofs|virtualbox)"$/.test(json(node))) continue;
    return {
      message: `"${key}" is a key of an item of ${list}, and has no effect on the machine`,
      hint: 'Move it into the item.',
    };
  }
  return undefined;
}

function nestedMachine(key: string, node: TreeNode, path: Path): Slip | undefined {
  const stem = (name = ''): string => name.replace(/\d+$/, '');
  const isSibling = /\d$/.test(key) && stem(key) === stem(path.at(-1)) && (isNull(node) || node.kind === 'map');
  if (!isSibling && !isMachine(node)) return undefined;
  const hint = isToml(node)
    ? `Write its header as [${[...path.slice(0, -1), key].join('.')}].`
    : `Indent it as far as "${path.at(-1)}".`;
  return { message: `"${key}" looks like a machine, but is inside another, so it is not made`, hint };
}

function isMachine(node: TreeNode): boolean {
  const keys = keysOf(node);
  const isAllRead = keys.every((key) => READ_KEYS.includes(key)) && keys.some((key) => !COMMON_KEYS.includes(key));
  return (
    isAllRead || keys.some((key) => TELLING_KEYS.includes(key)) || (keys.includes('memory') && keys.includes('cpus'))
  );
}

function isRootKey(key: string, node: TreeNode, { root, engines }: Lab, isSuspect: boolean): boolean {
  const isEngine = key === 'engine' && engines?.includes(String(toPlain(node)));
  const isLikely =
    isEngine || ROOT_VALUES.get(key)?.test(json(node)) || (isSuspect && AMBIGUOUS_ROOT_KEYS.includes(key));
  if (!isLikely || expressionOf(node)) return false;
  return node.kind !== 'scalar' || !root.entries.has(key);
}

function misspelt(key: string, node: TreeNode, known: readonly string[], synonyms: Synonyms): Slip | undefined {
  const [, name, value] = /^([\w-]+)\s*[:= ]\s*(\S.*)$/.exec(key) ?? [];
  if (name && isNull(node)) {
    return {
      message: `"${key}" is read as one key with no value`,
      hint: `Write "${name}: ${value}", with a colon and a space.`,
    };
  }
  const meant = guessKey(key, () => json(node), known, synonyms);
  if (meant === key.toLowerCase())
    return { message: `ephman does not read "${key}", which is in the wrong case`, hint: `Did you mean "${meant}"?` };
  if (meant) return unread(key, `Did you mean "${meant}"?`);
  const [outer = '', ...inner] = key.split('.');
  const isDotted = inner.length > 0 && (known.includes(outer) || READ_KEYS.includes(outer));
  return isDotted
    ? unread(key, `Write "${inner.join('.')}" on a line of its own under "${outer}".`)
    : misspeltListItem(key);
}

function misspeltListItem(key: string): Slip | undefined {
  const start = key.toLowerCase().slice(0, LIST_ITEM.length);
  const isClose =
    /^_+list[-_]?item|^_*listitems?[-_\d]/i.test(key) || (key.startsWith('_') && closestWord(start, [LIST_ITEM]));
  return isClose
    ? { message: `"${key}" is not an item of a list`, hint: `Begin it with exactly "${LIST_ITEM}".` }
    : undefined;
}

function belongsAtTop(key: string, node: TreeNode): Slip {
  return { message: `ephman reads "${key}" only at the top level`, hint: moveToTop(key, node) };
}

function moveToTop(key: string, node: TreeNode): string {
  if (!isToml(node)) return 'Remove its indentation. If it is an Ansible variable, put it under `vars`.';
  return node.kind === 'map'
    ? `Write its header as [${key}].`
    : 'In TOML a key belongs to the header above it: move it above the first.';
}

function unread(key: string, hint: string): Slip {
  return { message: `ephman does not read "${key}"`, hint };
}

function keysOf(node: TreeNode | undefined): string[] {
  return node?.kind === 'map' ? [...node.entries.keys()] : [];
}

function isToml({ source }: TreeNode): boolean {
  return /\.toml$/i.test(source.file);
}

function json(node: TreeNode): string {
  return JSON.stringify(toPlain(node));
}
