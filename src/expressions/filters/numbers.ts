import type { Json } from '../../config/tree.ts';
import { addressNumber, addressText, parseAddress, type Subnet, subnetOf, subnetText } from '../../system/ipv4.ts';
import { asNumber, asText, type Filters, taking } from './arguments.ts';

const UNITS = 'BKMGTPE';

/** Arithmetic, on sizes and IPv4 addresses too. */
export const NUMBER_FILTERS: Filters = {
  int: taking(['default', 'base'], (value, fallback, base = 10) => {
    const text = typeof value === 'string' ? value.trim().toLowerCase() : '';
    const digits = text.replace({ 2: /^0b/, 8: /^0o/, 16: /^0x/ }[asNumber(base)] ?? '', '').replace(/^0+(?=.)/, '');
    const number = Number.parseInt(digits, asNumber(base));
    return number.toString(asNumber(base)) === digits ? number : numberOr(value, fallback, Math.trunc);
  }),
  float: taking(['default'], (value, fallback) => numberOr(value, fallback, Number)),
  round: taking(['precision', 'method'], (value, precision = 0, method = 'common') => {
    const [number, scale] = [asNumber(value), 10 ** asNumber(precision)];
    if (method === 'ceil' || method === 'floor') return Math[method](number * scale) / scale;
    if (method !== 'common') throw new Error('expected common, ceil or floor');
    return scale < 1 ? Number(toFixed(number * scale, 0)) / scale : Number(toFixed(number, asNumber(precision)));
  }),
  pow: taking(['y'], (value, exponent) => asNumber(value) ** asNumber(exponent)),
  root: taking(['base'], (value, degree = 2) => asNumber(value) ** (1 / asNumber(degree))),
  log: taking(['base'], (value, base = Math.E) =>
    base === 10 ? Math.log10(asNumber(value)) : Math.log(asNumber(value)) / Math.log(asNumber(base)),
  ),
  human_readable: taking(['isbits', 'unit'], (value, isBits, unit) => {
    const size = asNumber(value);
    const power = unit
      ? powerOf(asText(unit))
      : Math.max(
          0,
          [...UNITS].findLastIndex((_, each) => size >= 1024 ** each),
        );
    const name = power > 0 ? UNITS.charAt(power) + (isBits ? 'b' : 'B') : isBits ? 'bits' : 'Bytes';
    return `${toFixed(size / 1024 ** power, 2)} ${name}`;
  }),
  human_to_bytes: taking(['default_unit', 'isbits'], (value, defaultUnit = 'B') => {
    const [, number, unit] = /^\s*(\d*\.?\d+)\s*([a-z]*)\s*$/i.exec(asText(value)) ?? [];
    return Math.round(asNumber(number ?? value) * 1024 ** powerOf(unit || asText(defaultUnit)));
  }),
  ipmath: (value, amount) => addressText(addressNumber(read(value).ip) + asNumber(amount)),
  nthhost: (value, index) => nthHost(read(value).subnet, asNumber(index)),
  ipaddr: (value, query) => {
    if (query === undefined) return parseAddress(asText(value)) ? asText(value) : false;
    const { ip, subnet } = read(value);
    if (/^-?\d+$/.test(asText(query))) return `${nthHost(subnet, asNumber(query))}/${subnet.prefix}`;
    const answers = new Map<Json, Json>([
      ['address', ip],
      ['network', addressText(subnet.first)],
      ['broadcast', nthHost(subnet, -1)],
      ['netmask', addressText(2 ** 32 - subnet.size)],
      ['prefix', subnet.prefix],
      ['subnet', subnetText(subnet)],
    ]);
    const answer = answers.get(query);
    if (answer === undefined) throw new Error(`expected a number or one of ${[...answers.keys()].join(', ')}`);
    return answer;
  },
};

/** As Python rounds: an exact half goes to the even neighbour. */
export function toFixed(number: number, places: number): string {
  const exact = number.toFixed(Math.min(100, places + 30));
  return /[02468]\.?50{29}$/.test(exact) ? exact.slice(0, -30).replace(/\.$/, '') : number.toFixed(places);
}

function numberOr(value: Json, fallback: Json | undefined, adjust: (number: number) => number): Json {
  const number = typeof value === 'object' || String(value).trim() === '' ? Number.NaN : Number(value);
  return Number.isFinite(number) ? adjust(number) : (fallback ?? asNumber(value));
}

function powerOf(unit: string): number {
  const power = UNITS.indexOf(unit.charAt(0).toUpperCase());
  if (power < 0) throw new Error(`expected a unit such as KB, MB or GB, found "${unit}"`);
  return power;
}

function read(value: Json | undefined): { ip: string; subnet: Subnet } {
  const address = parseAddress(asText(value));
  if (!address) throw new Error(`expected an IPv4 address, found ${JSON.stringify(value)}`);
  return { ip: address.ip, subnet: subnetOf(address.ip, address.prefix ?? 32) };
}

function nthHost(subnet: Subnet, index: number): string {
  if (index >= subnet.size || index < -subnet.size) throw new Error(`${subnetText(subnet)} has no address ${index}`);
  return addressText(subnet.first + (index < 0 ? subnet.size + index : index));
}
