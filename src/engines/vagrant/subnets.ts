import { BlockList, isIPv4 } from 'node:net';

/** Whether an IPv4 address lies in one of the ranges, each written as `192.168.56.0/21`. Others are ignored. */
export function isInRanges(address: string, ranges: readonly string[]): boolean {
  const list = new BlockList();
  for (const [base = '', prefix = '32'] of ranges.map((range) => range.split('/'))) {
    if (isIPv4(base) && /^([12]?\d|3[0-2])$/.test(prefix)) list.addSubnet(base, Number(prefix));
  }
  return list.check(address);
}

export function netmaskOf(prefix: number): string {
  return [0, 8, 16, 24].map((done) => 256 - 2 ** (8 - Math.min(Math.max(prefix - done, 0), 8))).join('.');
}
