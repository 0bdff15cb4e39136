export const MASK = '********';

let secrets: readonly string[] = [];

/** From now on `maskSecrets` hides this value: whole, line by line, and as JSON would escape it. */
export function registerSecret(value: string): void {
  const forms = [value, JSON.stringify(value).slice(1, -1), ...value.split(/\r?\n/)].filter((form) => form.trim());
  secrets = [...new Set([...secrets, ...forms])].sort((a, b) => b.length - a.length);
}

export function maskSecrets(text: string): string {
  return secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), text);
}
