import { MASK } from '../system/mask.ts';

const PREFIX = 'EPHMAN_PARAM_';
const REFERENCE = /\{\{ lookup\('env', '([A-Za-z_]\w*)'\) \}\}/g;

/** What stands in a plan in place of a secret. Ansible resolves it from its environment. */
export function secretReference(variable: string): string {
  return `{{ lookup('env', '${variable}') }}`;
}

/** Puts secrets in place of their references. A lookup of any other variable is the user's own, and stays. */
export function revealSecrets(text: string, secrets: Readonly<Record<string, string>>): string {
  return replaceReferences(text, (variable) => (Object.hasOwn(secrets, variable) ? secrets[variable] : undefined));
}

/** For people: a mask where each secret belongs. */
export function maskReferences(text: string): string {
  return replaceReferences(text, (variable) => (variable.startsWith(PREFIX) ? MASK : undefined));
}

export function replaceReferences(text: string, replace: (variable: string) => string | undefined): string {
  return text.replace(REFERENCE, (reference, variable: string) => replace(variable) ?? reference);
}

export function holdsSecret(text: string): boolean {
  return text.includes(`{{ lookup('env', '${PREFIX}`);
}

export function isSecretReference(text: string): boolean {
  return holdsSecret(text) && text.replace(REFERENCE, '') === '';
}
