import { holdsSecret, revealSecrets, secretReference } from '../config/secrets.ts';
import { type JsonMap, type MapNode, mapChildren, relocate, scalarNode, type TreeNode } from '../config/tree.ts';
import type { Diagnostic } from '../system/errors.ts';
import { MASK, replaceUrlPasswords } from '../system/mask.ts';
import type { Plan } from './types.ts';

type Secrets = Readonly<Record<string, string>>;
type Change = (text: string) => string;
type Project = {
  readonly plan: Plan;
  readonly configuration: MapNode;
  readonly document: MapNode;
  readonly secrets: Secrets;
  readonly remembered: JsonMap;
  readonly warnings: readonly Diagnostic[];
};

const PREFIX = 'EPHMAN_PARAM_URL_PASSWORD__';
const FETCHED = /^(https?|ftps?|socks\w*|git|ssh):\/\//i;
// Nothing reveals a secret in a program's arguments, or in what Ansible is told not to evaluate.
const VERBATIM = ['args', 'command', '__ansible_unsafe'];

/**
 * Makes a secret of the password in each URL that ephman logs in to, or that a parameter or a step's `env` holds. It runs on the finished
 * plan, so that expressions can still take a URL apart or put one together.
 */
export function hideUrlPasswords<T extends Project>(project: T): T {
  const variables = findPasswords(project.plan);
  const hide: Change = (text) =>
    replaceUrlPasswords(text, (password, account) => {
      const variable = variables.get(`${account}:${password}`)?.[0];
      return variable ? secretReference(variable) : password;
    });
  const mask: Change = (text) => replaceUrlPasswords(hide(text), () => MASK);
  // Steps and Ansible get a parameter whole, through its own variable.
  const whole = Object.entries(project.plan.paramsEnv).filter(([, text]) => hide(text) !== text);
  const secrets = { ...project.secrets, ...Object.fromEntries([...variables.values(), ...whole]) };
  return {
    ...project,
    plan: variables.size > 0 ? mapText(project.plan, hide) : project.plan,
    configuration: mapTreeText(project.configuration, hide, mask),
    document: mapTreeText(project.document, mask, mask),
    remembered: mapText(project.remembered, hide),
    secrets,
    warnings: [...project.warnings, ...forgottenPasswords(project.plan.params, secrets)],
  };
}

/** A URL as it was written. Secret parameters in it stay references, since their values are not percent-encoded. */
export function revealUrlPasswords(url: string, secrets: Secrets): string {
  return revealSecrets(url, Object.fromEntries(Object.entries(secrets).filter(([name]) => name.startsWith(PREFIX))));
}

// A variable is named after the account, so that a stored plan never sends one host another's password.
function findPasswords({ machines, extern, plugins, params }: Plan): Map<string, [variable: string, password: string]> {
  const found = new Map<string, [string, string]>();
  const counts = new Map<string, number>();
  const note: Change = (text) =>
    replaceUrlPasswords(text, (password, account) => {
      if (found.has(`${account}:${password}`)) return password;
      const name = PREFIX + account.toUpperCase().replace(/\W/g, '_');
      const count = (counts.get(name) ?? 0) + 1;
      counts.set(name, count);
      found.set(`${account}:${password}`, [count === 1 ? name : `${name}__${count}`, password]);
      return password;
    });
  for (const { box, boxUrl, proxy, provider } of machines) mapText([box, boxUrl, proxy, provider], note);
  mapText([extern, plugins], note);
  const environments = machines.flatMap(({ steps }) => steps.map((step) => step.type === 'shell' && step.env));
  mapText([params, environments], (text) => (FETCHED.test(text) ? note(text) : text));
  return found;
}

// A URL that `-p` gave to an earlier `up` is remembered, and its password is not.
function forgottenPasswords(params: JsonMap, secrets: Secrets): Diagnostic[] {
  return Object.entries(params).flatMap(([name, value]) => {
    const text = revealUrlPasswords(JSON.stringify(value), secrets);
    if (!holdsSecret(text) || !text.includes(PREFIX)) return [];
    const hint = 'To log in there, give the parameter again, or put it in .vagrantuser.';
    return [{ key: `params.${name}`, message: 'the password in this URL was not kept', hint }];
  });
}

function mapText<T>(value: T, change: Change): T {
  if (typeof value === 'string') return change(value) as T;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => mapText(item, change)) as T;
  const isVerbatim = (key: string): boolean =>
    VERBATIM.includes(key) || (key === 'options' && Array.isArray(Reflect.get(value, key)));
  const entries = Object.entries(value).map(([key, item]) => [key, isVerbatim(key) ? item : mapText(item, change)]);
  return Object.fromEntries(entries);
}

// `changeHistory` is for what a value overrode, and the expression that gave it.
function mapTreeText<T extends TreeNode>(node: T, change: Change, changeHistory: Change): T {
  const overrode = node.overrode && mapTreeText(node.overrode, changeHistory, changeHistory);
  const written = node.written && changeHistory(node.written);
  let changed: TreeNode = mapChildren(node, (child) => mapTreeText(child, change, changeHistory));
  if (node.kind === 'scalar' && typeof node.value === 'string' && change(node.value) !== node.value) {
    changed = scalarNode(change(node.value), node.source);
  }
  const isSame = changed === node && overrode === node.overrode && written === node.written;
  return isSame ? node : (relocate(changed, { overrode, written }) as T);
}
