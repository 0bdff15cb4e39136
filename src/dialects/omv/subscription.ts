import { homedir } from 'node:os';
import { join } from 'node:path';
import { type MapNode, type TreeNode, toTree } from '../../config/tree.ts';
import { Fields } from '../fields.ts';
import type { NativeKeys } from '../lab.ts';
import type { OmvContext } from './context.ts';
import { familyOf } from './machine.ts';
import type { Vm } from './vms.ts';

const CREDENTIALS = [':username', ':password'] as const;

/** The secret parameters that register RHEL machines. Undefined where nothing will be registered. */
export function credentialParams(context: OmvContext): NativeKeys | undefined {
  const { settings, vms } = context;
  if (!vms.some((vm) => familyOf(vm).isRhel)) {
    const key = CREDENTIALS.find((name) => settings.filled(name));
    return (
      key && settings.warn(key, 'is not used: only boxes whose name starts with rhel- or atomic-rhel- are registered')
    );
  }
  const [username, password] = CREDENTIALS.map((key) => credential(key, context));
  if (username && password) {
    const declare = (value: TreeNode, env: string, prompt: string): MapNode =>
      toTree({ secret: true, env, prompt, default: value }, value.source);
    return {
      rhel_username: declare(username, 'RHSM_USERNAME', 'Red Hat user name'),
      rhel_password: declare(password, 'RHSM_PASSWORD', 'Red Hat password'),
    };
  }
  if (!username && !password) return undefined;
  return settings.warn(username ? ':password' : ':username', 'is empty, so no machine is registered');
}

/** Registration and repositories for a RHEL machine. */
export function subscriptionStep(vm: Vm, hasCredentials: boolean): MapNode | undefined {
  const env = {
    RHSM_POOLS: hasCredentials ? wordsOf(vm, ':poolid', 'auto') : undefined,
    RHSM_REPOS: wordsOf(vm, ':repos', '*'),
  };
  if (!familyOf(vm).isRhel || (!hasCredentials && env.RHSM_REPOS === undefined)) return undefined;
  return toTree({ use: 'omv/subscribe', env }, vm.fields.sourceOf(':poolid'));
}

export function releaseTrigger(vm: Vm, hasCredentials: boolean): NativeKeys | undefined {
  return familyOf(vm).isRhel && hasCredentials ? { use: 'omv/unsubscribe' } : undefined;
}

// A list gives its items; any other value that Ruby takes for true gives `whenTrue`.
function wordsOf({ fields }: Vm, key: ':poolid' | ':repos', whenTrue: string): string | undefined {
  const node = fields.filled(key);
  if (node?.kind === 'list') return fields.texts(key).join(' ') || undefined;
  return node === undefined || (node.kind === 'scalar' && node.value === false) ? undefined : whenTrue;
}

// A new node, because the written one may remember a password that a flag replaced.
function credential(key: (typeof CREDENTIALS)[number], context: OmvContext): TreeNode | undefined {
  const holder = context.settings.filled(key) ? context.settings : authFile(context);
  const text = holder?.text(key);
  return holder && text !== undefined ? toTree(text, holder.sourceOf(key)) : undefined;
}

function authFile({ lab }: OmvContext): Fields<(typeof CREDENTIALS)[number]> | undefined {
  const xdg = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'oh-my-vagrant', 'auth.yaml');
  const root = lab.read(xdg) ?? lab.read('~/.oh-my-vagrant/auth.yaml') ?? lab.read('~/.oh-my-vagrant.yaml');
  return root && new Fields(root, '', CREDENTIALS, lab.findings);
}
