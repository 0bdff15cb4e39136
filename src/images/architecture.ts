import { type Architecture, thisHost } from '../system/host.ts';

/** The name that Debian and Vagrant give it. */
export function debianName(architecture: Architecture): string {
  return architecture === 'aarch64' ? 'arm64' : 'amd64';
}

/** Whether a box that states this architecture, or none, is one for this host. */
export function suitsHost(stated: string | null | undefined): boolean {
  const host = thisHost().architecture;
  return !stated || ['unknown', host, debianName(host)].includes(stated.toLowerCase());
}
