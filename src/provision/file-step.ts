import { posix } from 'node:path';
import type { FileStep } from '../plan/steps/types.ts';
import { shellJoin } from '../system/shell-quote.ts';
import type { Target } from './context.ts';
import { existingPath } from './project-path.ts';

export async function runFileStep(step: FileStep, { context, guest, operation: { signal } }: Target): Promise<void> {
  const from = existingPath(context.projectDir, step.from);
  const named = /^~$|\/$/.test(step.to) ? `${step.to.replace(/\/$/, '')}/${posix.basename(step.from)}` : step.to;
  // The login user's home, also for a step that writes as root.
  const home = named.startsWith('/') ? '/' : (await guest.run('printf %s "$HOME"', { signal })).stdout;
  const to = posix.resolve(home, named.replace(/^~\//, ''));
  await guest.upload(from, to, { asRoot: step.privileged, signal });
  const changes = [
    ...(step.owner ? [['chown', '-R', '--', step.owner, to]] : []),
    ...(step.mode ? [['chmod', '--', step.mode, to]] : []),
  ];
  if (changes.length > 0) await guest.run(changes.map(shellJoin).join(' && '), { asRoot: true, signal });
}
