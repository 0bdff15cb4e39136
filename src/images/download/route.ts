import { isOffline } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { showLocation } from '../location.ts';
import { TransferError } from './transfer-error.ts';

/** The proxy for a URL, by the variables that curl reads. Offline, anything but loopback is refused. */
export function proxyFor(url: URL): URL | undefined {
  if (isOffline() && !isLoopback(url)) throw new TransferError(url, 'EPHMAN_OFFLINE is set');
  const setting = variable(`${url.protocol.slice(0, -1)}_proxy`) || variable('all_proxy');
  if (!setting || isExempt(url)) return undefined;
  const text = setting.includes('://') ? setting : `http://${setting}`;
  const proxy = URL.canParse(text) ? new URL(text) : undefined;
  if (!proxy || !/^https?:$/.test(proxy.protocol)) {
    throw new EphmanError(`the proxy for ${showLocation(url)} is not an http:// or https:// URL`, {
      hint: 'Correct or unset http_proxy, https_proxy and all_proxy.',
    });
  }
  // Another host's loopback is not ours.
  return isLoopback(url) && !isLoopback(proxy) ? undefined : proxy;
}

function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

function isExempt({ hostname, port, protocol }: URL): boolean {
  const hosts = [hostname, `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`];
  const entries = variable('no_proxy')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  return entries.some(
    (entry) => entry === '*' || hosts.some((host) => `.${host}`.endsWith(`.${entry.replace(/^\*?\./, '')}`)),
  );
}

function variable(name: string): string {
  return process.env[name] || process.env[name.toUpperCase()] || '';
}
