import { statSync } from 'node:fs';
import { posix } from 'node:path';
import type { FileStep } from '../plan/steps/types.ts';
import { shellJoin, shellQuote } from '../system/shell-quote.ts';
import type { Target } from './context.ts';
import { existingPath } from './project-path.ts';

export async function runFileStep(step: FileStep, target: Target): Promise<void> {
  const { context, guest, operation } = target;
  const { signal } = operation;
  const from = existingPath(context.projectDir, step.from);
  const to = await destinationOf(step, statSync(from).isDirectory(), target);
  await guest.upload(from, to, { asRoot: step.privileged, signal });
  const changes = [
    ...(step.owner ? [['chown', '-R', '--', step.owner, to]] : []),
    ...(step.mode ? [['chmod', '--', step.mode, to]] : []),
  ];
  if (changes.length > 0) await guest.run(changes.map(shellJoin).join(' && '), { asRoot: true, signal });
}

/** Home is the login user's, also for a step that writes as root. A directory keeps its path from one run to the next. */
async function destinationOf(step: FileStep, isDirectory: boolean, { guest, operation }: Target): Promise<string> {
  const path = step.to.replace(/^(~|\$HOME)(\/|$)/, './');
  const probe = `cd && pwd && if [ -d ${shellQuote(path)} ]; then echo directory; fi`;
  const [home = '/', found] = (await guest.run(probe, { signal: operation.signal })).stdout.split('\n');
  const goesInside = path.endsWith('/') || (found === 'directory' && !isDirectory);
  return posix.resolve(home, path, goesInside ? posix.basename(step.from) : '');
}
