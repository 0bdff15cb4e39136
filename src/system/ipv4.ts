import { BlockList, isIPv4 } from 'node:net';

/** A range of addresses, as numbers. `first` is the network's own address. */
export type Subnet = { readonly first: number; readonly size: number; readonly prefix: number };

/** Reads `10.0.0.5` or `10.0.0.5/16`. */
export function parseAddress(text: string): { readonly ip: string; readonly prefix?: number } | undefined {
  const [ip = '', mask, ...rest] = text.trim().split('/');
  if (!isIPv4(ip) || rest.length > 0) return undefined;
  if (mask === undefined) return { ip };
  const prefix = parsePrefix(mask);
  return prefix === undefined ? undefined : { ip, prefix };
}

/** Reads `24` or `255.255.255.0`. */
export function parsePrefix(text: string): number | undefined {
  const prefix = isIPv4(text) ? 32 - Math.log2(2 ** 32 - addressNumber(text)) : Number(/^\/?(\d+)$/.exec(text)?.[1]);
  return Number.isInteger(prefix) && prefix >= 1 && prefix <= 32 ? prefix : undefined;
}

export function addressNumber(ip: string): number {
  return ip.split('.').reduce((number, part) => number * 256 + Number(part), 0);
}

export function addressText(number: number): string {
  return `${number >>> 24}.${(number >>> 16) & 255}.${(number >>> 8) & 255}.${number & 255}`;
}

export function subnetOf(ip: string, prefix: number): Subnet {
  const size = 2 ** (32 - prefix);
  return { first: Math.floor(addressNumber(ip) / size) * size, size, prefix };
}

export function subnetText({ first, prefix }: Subnet): string {
  return `${addressText(first)}/${prefix}`;
}

export function isInSubnet(ip: string, { first, size }: Subnet): boolean {
  const offset = addressNumber(ip) - first;
  return offset >= 0 && offset < size;
}

/** Whether an IPv4 address lies in one of the ranges, each written as `192.168.56.0/21`. Others are ignored. */
export function isInRanges(address: string, ranges: readonly string[]): boolean {
  const list = new BlockList();
  for (const [base = '', prefix = '32'] of ranges.map((range) => range.split('/'))) {
    if (isIPv4(base) && /^([12]?\d|3[0-2])$/.test(prefix)) list.addSubnet(base, Number(prefix));
  }
  return list.check(address);
}

export function netmaskOf(prefix: number): string {
  return addressText(2 ** 32 - 2 ** (32 - prefix));
}
