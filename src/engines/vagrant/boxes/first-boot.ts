import { readFileSync } from 'node:fs';
import { packagePath } from '../../../system/package.ts';
import { shellQuote } from '../../../system/shell-quote.ts';

/** A script for root that makes a guest's disk a box: the guest goes on as it is, and each copy starts afresh. */
export function firstBootInstaller(): string {
  const asset = (...path: string[]): string => readFileSync(packagePath('assets', ...path), 'utf8');
  // Vagrant before 2.4 knows only the RSA key, and would leave the other in place.
  const key = asset('vagrant-keys', 'authorized_keys').match(/^ssh-rsa .*\n/m)?.[0] ?? '';
  const files = {
    '/var/lib/ephman-box/authorized_keys': key,
    '/var/lib/ephman-box/first-boot.sh': asset('box', 'first-boot.sh'),
    '/etc/systemd/system/ephman-box.service': asset('box', 'ephman-box.service'),
  };
  return [
    'set -e',
    'mkdir -p /var/lib/ephman-box',
    ...Object.entries(files).map(([path, text]) => `printf %s ${shellQuote(text)} >${path}`),
    'cat /sys/class/dmi/id/product_uuid >/var/lib/ephman-box/origin 2>/dev/null || true',
    'systemctl enable --quiet --no-reload ephman-box.service',
    'sync',
  ].join('\n');
}
