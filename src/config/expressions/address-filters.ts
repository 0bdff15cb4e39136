import { addressNumber, addressText, parseAddress, type Subnet, subnetOf, subnetText } from '../ipv4.ts';
import type { Json } from '../tree.ts';
import { asNumber, asText, type Filters } from './filter-arguments.ts';

export const ADDRESS_FILTERS: Filters = {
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

function read(value: Json | undefined): { ip: string; subnet: Subnet } {
  const address = parseAddress(asText(value));
  if (!address) throw new Error(`expected an IPv4 address, found ${JSON.stringify(value)}`);
  return { ip: address.ip, subnet: subnetOf(address.ip, address.prefix ?? 32) };
}

function nthHost(subnet: Subnet, index: number): string {
  if (index >= subnet.size || index < -subnet.size) throw new Error(`${subnetText(subnet)} has no address ${index}`);
  return addressText(subnet.first + (index < 0 ? subnet.size + index : index));
}
