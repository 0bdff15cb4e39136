import type { Command } from 'commander';
import { STANDARD_INPUT } from '../config/read/file.ts';
import { recallFor } from '../lab/find.ts';
import type { MachinePlan } from '../plan/types.ts';
import { loadProject, type ResolvedProject } from '../project/load.ts';
import type { ProjectLocation } from '../project/types.ts';
import type { Diagnostic } from '../system/errors.ts';
import { globalsOf, locationOf, overridesOf, warnOfOutranked } from './options.ts';
import { printWarnings } from './print.ts';
import { paramAsker } from './prompt.ts';

/** Loads the project for a command that changes nothing, and prints its warnings. */
export async function readProject(
  command: Command,
  { needsFiles = false } = {},
): Promise<ResolvedProject & { readonly location: ProjectLocation }> {
  const piped = pipedProject(command);
  const location = piped ?? locationOf(command);
  const recall = piped ? undefined : recallFor(location);
  const options = { ...overridesOf(command), recall, ask: paramAsker(), isLooking: true, needsFiles };
  const project = await loadProject(location, options);
  printWarnings(project.warnings);
  return { ...project, location };
}

/** With `-c -`, the configuration on standard input. Its paths start at the working directory. */
export function pipedProject(command: Command): ProjectLocation | undefined {
  const { name, config, env } = globalsOf(command);
  warnOfOutranked(command);
  if (name !== undefined || config !== '-') return undefined;
  return { name: 'stdin', dir: process.cwd(), file: STANDARD_INPUT, env };
}

/** The images that cannot be had. Only warnings, as an image may be added before the first `up`. */
export async function imageWarnings(machines: readonly MachinePlan[], projectDir: string): Promise<Diagnostic[]> {
  const { errors, warnings } = (await import('../images/resolve.ts')).imageDiagnostics(machines, projectDir);
  return [...errors, ...warnings];
}
