import { parseLocation } from '../location.ts';

const PUBLIC_REGISTRY = 'https://vagrantcloud.com/api/v2/vagrant';

export function hasOwnBoxServer(): boolean {
  return Boolean(process.env.VAGRANT_SERVER_URL);
}

/** Where the catalog of `owner/name` would be. Other names are on no server. */
export function boxServerUrl(name: string): URL | undefined {
  if (!/^\w[\w.-]*\/\w[\w.-]*$/.test(name) || name.startsWith('local/')) return undefined;
  const server = process.env.VAGRANT_SERVER_URL || PUBLIC_REGISTRY;
  return parseLocation(`${server.replace(/\/+$/, '')}/${name}`, '.');
}
