import fc from 'fast-check';
import { expect, test } from 'vitest';
import { handOver, readInvocation } from '../../src/bridge/invocation.ts';
import { parseEvent, vagrantFailure } from '../../src/engines/vagrant/command.ts';

const SEEDED = { seed: 6, numRuns: 300 };
const encode = (text) => text.replaceAll(',', '%!(VAGRANT_COMMA)').replaceAll('\n', '\\n').replaceAll('\r', '\\r');

test('any event comes back as Vagrant was given it', () => {
  const piece = fc.constantFrom(',', '\n', '\r', '%', '!(', 'é', ' ', '"', 'a', '0', '#{x}', '\\t');
  const field = fc.string({ unit: piece });
  const name = fc.stringMatching(/^[\w.-]*$/);
  fc.assert(
    fc.property(name, fc.array(field, { minLength: 1 }), (target, data) => {
      const line = ['1700000000', target, 'ui', ...data.map(encode)].join(',');
      expect(parseEvent(line)).toEqual({ target, type: 'ui', data });
    }),
    SEEDED,
  );
});

test('a line that does not begin with a time is no event', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => parseEvent(`[fog] ${text}`) === undefined),
    SEEDED,
  );
  expect(['', '12', '12,a'].map(parseEvent)).toEqual([undefined, undefined, undefined]);
});

test('a failure has its cause, a remedy and the log, and no backtrace', () => {
  const text = "Error while connecting to Libvirt:\nno socket\n\n/gems/a.rb:3:in `call'\nMore.";
  expect(vagrantFailure('up', 'FogLibvirtConnectionError', text, '/state/vagrant.log')).toMatchObject({
    message: 'vagrant up failed: Error while connecting to Libvirt: no socket',
    detail: 'More.',
    hint: 'Check that libvirtd runs and that you are in the libvirt group. The full log is /state/vagrant.log.',
  });
});

test("a crash is told by Ruby's message", () => {
  const text = "/gems/a.rb:3:in `write': Broken pipe (Errno::EPIPE)\n\tfrom /usr/bin/vagrant:25:in `<main>'";
  expect(vagrantFailure('halt', '', text).message).toBe('vagrant halt failed: Broken pipe (Errno::EPIPE)');
});

test.each([
  ['up', [], ['up']],
  ['up --provider libvirt /web/ --no-provision', [], ['up web1 web2 --no-provision']],
  ['up db --provision-with a', [], ['up db --no-provision', 'provision db --only a']],
  ['--machine-readable provision --provision-with=a,b', [], ['provision --only a --only b']],
  ['destroy -f db', ['destroy db --force'], []],
  ['destroy', ['destroy'], []],
  ['reload --provision', ['reload --provision'], []],
  ['halt', ['halt'], []],
  ['halt -f', ['halt --force'], []],
  ['destroy -f nobody', [], []],
  ['destroy -f /(/', [], []],
  ['up --help', [], []],
  ['ssh db -- up', [], []],
])('after or instead of `vagrant %s`', (words, instead, afterwards) => {
  const turns = handOver(readInvocation(words.split(' '), ['db', 'web1', 'web2']));
  const shown = (commands) => commands.map((command) => command.join(' ').replace(' --engine vagrant', ''));
  expect([shown(turns.instead), shown(turns.afterwards)]).toEqual([instead, afterwards]);
});
