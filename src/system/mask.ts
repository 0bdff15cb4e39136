export const MASK = '********';

let secrets: readonly string[] = [];

/** From now on `maskSecrets` hides this value: whole, line by line, and as JSON would escape it. */
export function registerSecret(value: string): void {
  const forms = [value, JSON.stringify(value).slice(1, -1), ...value.split(/\r?\n/)].filter((form) => form.trim());
  secrets = [...new Set([...secrets, ...forms])].sort((a, b) => b.length - a.length);
}

export function maskSecrets(text: string): string {
  return maskUrlPasswords(secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), text));
}

export function maskUrlPasswords(text: string): string {
  return replaceUrlPasswords(text, () => MASK);
}

// After "://", or at the start as in a proxy without a scheme. A password may hold "@" and, unless it looks like a port, "/".
const LOGIN = /(?<=:\/\/|^(?![\w+.-]+:\/\/))([^\s/?#:["']*)(?::([^\s/?#"]*|(?!\d*[/?#])[^\s@"]+))?@(?=([\w.[-]+))/g;
// Forges take an access token in place of the user.
const TOKEN = /^[\w-]{20,}$/;

/** Replaces the password of each URL in `text`. `account` says whose it is, and is no secret. */
export function replaceUrlPasswords(text: string, replace: (password: string, account: string) => string): string {
  if (!text.includes('@')) return text;
  return text.replace(LOGIN, (login, user: string, password: string | undefined, host: string, offset: number) => {
    if (offset === 0 && (!password || !/^\S+@[\w.-]+:\d+\/?$/.test(text))) return login;
    const isToken = TOKEN.test(user) && /^(x-oauth-basic)?$/.test(password ?? '');
    if (isToken) return replace(user, host) + login.slice(user.length);
    return password ? `${user}:${replace(password, `${user} at ${host}`)}@` : login;
  });
}
