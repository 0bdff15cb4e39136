import { expect, onTestFinished, test } from 'vitest';
import { run } from '../../src/system/run.ts';

test('a child that is left holding the output is not waited for, and no line is lost', async () => {
  const lines = [];
  const options = { mayLeaveChild: true, onLine: (line) => lines.push(line) };
  onTestFinished(() => process.kill(Number(lines[0])));
  expect(await run('sh', ['-c', 'sleep 600 & echo $!; seq 5000'], options)).toMatchObject({ exitCode: 0 });
  expect(lines).toHaveLength(5001);
});
