import { expect, test } from 'vitest';
import { followAnsible } from '../../src/provision/ansible/output.ts';

const RECAP = 'db : ok=3 changed=1 unreachable=0 failed=1 skipped=1 rescued=0 ignored=1';

function follow(text) {
  const events = [];
  const output = followAnsible({ emit: (event) => events.push(event) });
  for (const line of text.split('\n')) output.onLine(line);
  output.sayClosingMessages();
  return { failure: output.failedTasks(), events };
}

test.each([
  ['JSON', 'fatal: [db]: FAILED! => {"cmd": "a => b", "msg": "failed", "stderr": "a\\n\\nb\\r\\n", "stdout": ""}'],
  ['indented JSON', 'fatal: [db]: FAILED! => {\n    "msg": "failed",\n    "stderr": "a\\n\\nb"\n}'],
  [
    'YAML',
    'fatal: [db]: FAILED! => \n    msg: failed\n    stderr: |-\n        a\n\n        b\n    stderr_lines: <omitted>',
  ],
  ['YAML, in a loop', 'failed: [db] (item=x => y) => \n    msg: failed\n    stderr: "a\\n\\nb"\nok: [db] => (item=z)'],
  ['the older YAML', 'fatal: [db -> web]: FAILED! => changed=true \n  msg: failed\n  stderr: |-\n    a\n\n    b'],
])('the cause of a failed task is taken from %s', (_, result) => {
  const { failure } = follow(`TASK [Try] ****\n${result}\n\nPLAY RECAP ****\n${RECAP}`);
  expect(failure).toEqual({ reason: 'a task failed on db', detail: 'TASK [Try]\ndb: failed\na\n\nb' });
});

test('a result with no message is shown as it is', () => {
  const { failure } = follow(`TASK [Try] ****\nfatal: [db]: FAILED! => {"censored": "no_log"}\n${RECAP}`);
  expect(failure.detail).toContain('{"censored": "no_log"}');
});

test.each(['{ "ephman_message": "one: 1\\ntwo"}', ' ephman_message: |-   one: 1   two'])(
  'the closing message is taken from %s',
  (stats) => {
    const { events } = follow(`skipping: no hosts matched\nCUSTOM STATS: ****\n\tdb: ${stats}`);
    expect(events).toEqual([{ type: 'notice', machine: 'db', message: 'one: 1\ntwo' }]);
  },
);
