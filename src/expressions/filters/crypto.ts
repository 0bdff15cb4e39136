import { createHash } from 'node:crypto';
import type { Json } from '../../config/tree.ts';
import { asList, asNumber, asText, type Filters, taking } from './arguments.ts';

const ANSIBLE_NAMESPACE = '361E6D51-FAEC-444A-9079-341386DA8E2E';
const CRYPT_DIGITS = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const CRYPT_ROUNDS = { least: 1000, usual: 5000, most: 1_000_000 };

// Each machine of a group asks for the same hash, which is slow by design.
const crypted = new Map<string, string>();

/** Hashes and seeded choices. Each gives Ansible's own result, so that a playbook can compute the same value. */
export const CRYPTO_FILTERS: Filters = {
  hash: taking(['hashtype'], (value, algorithm = 'sha1') => hex(asText(algorithm), value)),
  md5: taking([], (value) => hex('md5', value)),
  sha1: taking([], (value) => hex('sha1', value)),
  checksum: taking([], (value) => hex('sha1', value)),
  to_uuid: taking(['namespace'], (value, namespace = ANSIBLE_NAMESPACE) => {
    const space = Buffer.from(asText(namespace).replaceAll('-', ''), 'hex');
    if (space.length !== 16) throw new Error('the namespace is not a UUID');
    const bytes = digest('sha1', space, Buffer.from(asText(value)));
    bytes.set([(bytes.readUInt8(6) & 0x0f) | 0x50, bytes.readUInt8(7), (bytes.readUInt8(8) & 0x3f) | 0x80], 6);
    return bytes.toString('hex', 0, 16).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }),
  password_hash: taking(['hashtype', 'salt', 'salt_size', 'rounds'], (value, type = 'sha512', salt, _, rounds) => {
    const key = JSON.stringify([value, type, salt, rounds]);
    const hash = crypted.get(key) ?? passwordHash(asText(value), asText(type), required(salt, 'salt'), rounds);
    crypted.set(key, hash);
    return hash;
  }),
  random: taking(['start', 'step', 'seed'], (value, start = 0, step = 1, seed) => {
    const below = pythonRandom(required(seed, 'seed'));
    if (typeof value === 'number') {
      return asNumber(start) + asNumber(step) * below(Math.ceil((value - asNumber(start)) / asNumber(step)));
    }
    const items = asList(value);
    return items[below(items.length)] ?? null;
  }),
  shuffle: taking(['seed'], (value, seed) => {
    const below = pythonRandom(required(seed, 'seed'));
    const items = [...asList(value)];
    for (let last = items.length - 1; last > 0; last--) {
      const other = below(last + 1);
      [items[last], items[other]] = [items[other] ?? null, items[last] ?? null];
    }
    return items;
  }),
};

function required(value: Json | undefined, name: string): string | number {
  if (value === undefined) throw new Error(`give it a ${name}, so that every command computes the same lab`);
  return typeof value === 'number' ? value : asText(value);
}

function hex(algorithm: string, value: Json | undefined): string {
  return digest(algorithm, Buffer.from(asText(value))).toString('hex');
}

function digest(algorithm: string, ...parts: readonly Buffer[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest();
}

function passwordHash(password: string, type: string, givenSalt: string | number, givenRounds?: Json): string {
  const id = new Map(Object.entries({ sha256: 5, sha512: 6 })).get(type);
  const salt = String(givenSalt).slice(0, 16);
  const rounds = asNumber(givenRounds ?? CRYPT_ROUNDS.usual);
  const { least, most } = CRYPT_ROUNDS;
  if (!id) throw new Error('expected sha512 or sha256');
  if (!/^[./\da-z]+$/i.test(salt)) throw new Error('a salt has only letters, digits, "." and "/"');
  if (rounds < least || rounds > most) throw new Error(`expected from ${least} to ${most} rounds`);
  const hash = cryptText(shaCrypt(type, Buffer.from(password), Buffer.from(salt), rounds));
  return `$${id}$${givenRounds === undefined ? '' : `rounds=${rounds}$`}${salt}$${hash}`;
}

/** The SHA-crypt scheme of /etc/shadow, which Node does not offer. */
function shaCrypt(algorithm: string, password: Buffer, salt: Buffer, rounds: number): Buffer {
  const repeated = (part: Buffer, times: number): Buffer => Buffer.alloc(part.length * times, part);
  const alternate = digest(algorithm, password, salt, password);
  const byBit: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) byBit.push(bits & 1 ? alternate : password);
  let sum = digest(algorithm, password, salt, Buffer.alloc(password.length, alternate), ...byBit);
  const key = Buffer.alloc(password.length, digest(algorithm, repeated(password, password.length)));
  const spice = Buffer.alloc(salt.length, digest(algorithm, repeated(salt, 16 + sum.readUInt8(0))));
  for (let round = 0; round < rounds; round++) {
    const middle = [...(round % 3 ? [spice] : []), ...(round % 7 ? [key] : [])];
    sum = round % 2 ? digest(algorithm, key, ...middle, sum) : digest(algorithm, sum, ...middle, key);
  }
  return sum;
}

// Each group takes one byte from each third of the sum, and the thirds take turns: to the left for 64 bytes, to the right for 32.
function cryptText(sum: Buffer): string {
  const third = Math.floor(sum.length / 3);
  const turn = sum.length === 64 ? 1 : 2;
  const digits = (bytes: readonly number[]): string => {
    const bits = bytes.reduce((all, byte) => (all << 8) | byte, 0);
    return Array.from({ length: bytes.length + 1 }, (_, place) => CRYPT_DIGITS[(bits >> (6 * place)) & 63]).join('');
  };
  const groups = Array.from({ length: third }, (_, group) =>
    [0, 1, 2].map((place) => sum.readUInt8(group + third * ((place + group * turn) % 3))),
  );
  return [...groups, [...sum.subarray(3 * third)].reverse()].map(digits).join('');
}

/** Python's `Random(seed)`: a Mersenne Twister, with Python's own seeding and its way to pick a number below a limit. */
function pythonRandom(seed: string | number): (limit: number) => number {
  const text = Buffer.from(String(seed));
  const whole = typeof seed === 'number' ? Math.abs(seed) : `0x${text.toString('hex')}${hex('sha512', seed)}`;
  const key: number[] = [];
  for (let rest = BigInt(whole); rest > 0n || key.length === 0; rest >>= 32n) key.push(Number(rest & 0xffffffffn));
  const next = mersenneTwister(key);
  return (limit) => {
    if (!Number.isSafeInteger(limit) || limit < 1) throw new Error('there is nothing to choose from');
    const bits = limit.toString(2).length;
    for (;;) {
      const choice = bits > 32 ? next() + (next() >>> (64 - bits)) * 2 ** 32 : next() >>> (32 - bits);
      if (choice < limit) return choice;
    }
  };
}

function mersenneTwister(key: readonly number[]): () => number {
  const size = 624;
  const state = new Uint32Array(size).fill(19_650_218);
  const at = (index: number): number => state[index % size] ?? 0;
  const spread = (index: number, factor: number): number => Math.imul(at(index - 1) ^ (at(index - 1) >>> 30), factor);
  for (let index = 1; index < size; index++) state[index] = spread(index, 1_812_433_253) + index;
  const keySteps = Math.max(size, key.length);
  for (let step = 0; step < keySteps + size - 1; step++) {
    const index = 1 + (step % (size - 1));
    const [factor, added] =
      step < keySteps ? [1_664_525, (key[step % key.length] ?? 0) + (step % key.length)] : [1_566_083_941, -index];
    state[index] = (at(index) ^ spread(index, factor)) + added;
    if (index === size - 1) state[0] = at(index);
  }
  state[0] = 0x80000000;
  let position = 0;
  return () => {
    const joined = (at(position) & 0x80000000) | (at(position + 1) & 0x7fffffff);
    state[position % size] = at(position + 397) ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    let value = at(position++);
    value ^= value >>> 11;
    value ^= (value << 7) & 0x9d2c5680;
    value ^= (value << 15) & 0xefc60000;
    return (value ^ (value >>> 18)) >>> 0;
  };
}
