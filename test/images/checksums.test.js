import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findChecksum, parseChecksum } from '../../src/images/fetch/checksums.ts';

const seeded = { seed: 20_261_221, numRuns: 200 };
const [a, b] = ['a'.repeat(64), 'b'.repeat(64)];

test.each([
  ['two spaces', `${b}  x.qcow2.old\n${a}  x.qcow2\n`, a],
  ['binary mode', `${a} *x.qcow2\r\n`, a],
  ['a leading ./', `${a}  ./x.qcow2`, a],
  [
    'a signed list',
    `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n# x.qcow2: 5 bytes\nSHA256 (x.qcow2) = ${a}\n`,
    a,
  ],
  ['a bare hash', ` ${a.toUpperCase()} \n`, a],
  ['the strongest of two', `MD5 (x.qcow2) = ${'c'.repeat(32)}\nSHA256 (x.qcow2) = ${a}`, a],
  ["another file's", `${b}  y.qcow2`, undefined],
  ['two bare hashes', `${a}\n${b}`, undefined],
  ['a cut hash', `${a.slice(1)}  x.qcow2`, undefined],
])('a list with %s', (_title, list, value) => {
  expect(findChecksum(list, 'x.qcow2')?.value).toBe(value);
});

test('each file of any list gets its own hash', () => {
  const entry = fc.record({
    file: fc.stringMatching(/^[a-z][\w ().+-]{0,12}\.img$/),
    value: fc.stringMatching(/^[0-9a-f]{64}$/),
    form: fc.constantFrom('H  F', 'H *F', 'SHA256 (F) = H', '# F: 1 bytes\n  SHA256(F)= H '),
  });
  const entries = fc.uniqueArray(entry, { selector: ({ file }) => file, maxLength: 5 });
  const check = (list, lineEnd) => {
    const lines = list.map(({ file, value, form }) =>
      form.replace(/\b[FH]\b/g, (mark) => (mark === 'F' ? file : value)),
    );
    for (const { file, value } of list) {
      expect(findChecksum(lines.join(lineEnd), file)).toEqual({ algorithm: 'sha256', value });
    }
  };
  fc.assert(fc.property(entries, fc.constantFrom('\n', '\r\n'), check), seeded);
});

test('text with no hash gives none', () => {
  const hasNone = (list, file) => findChecksum(list, file) === undefined;
  fc.assert(fc.property(fc.string({ unit: 'binary', maxLength: 30 }), fc.string(), hasNone), seeded);
});

test.each([`sha256:${a}`, `SHA256= ${a.toUpperCase()} `, `sha-256:${a}`, a])('%s is a checksum', (text) => {
  expect(parseChecksum(text)).toEqual({ algorithm: 'sha256', value: a });
});

test.each([`md5:${a}`, 'sha256:abc', 'crc32:01020304', ''])('"%s" is not', (text) => {
  expect(() => parseChecksum(text)).toThrow('is not a checksum');
});
