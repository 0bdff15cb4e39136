import { revealSecrets } from '../../config/secrets.ts';
import type { Json } from '../../plan/types.ts';
import type { Target } from '../context.ts';
import { existingPath } from '../project-path.ts';
import { readAsset, runInGuest } from '../scripts/guest.ts';

/** A run of Puppet, Salt, Chef or Docker, whose part in the guest is the script `assets/steps/tools/<tool>.sh`. */
export type ToolRun = {
  readonly tool: 'puppet' | 'salt' | 'chef' | 'docker';
  readonly install: boolean;
  /** Paths in the project, by the name that each gets in the tool's directory in the guest. */
  readonly uploads: Readonly<Record<string, string | undefined>>;
  readonly env?: Readonly<Record<string, string>>;
  readonly args?: readonly string[];
  /** Shell commands to run after the script, which may call its functions. */
  readonly commands?: readonly string[];
};

/** Files stay here after the step, so that the tool can be run again by hand. */
export function toolDirectory(tool: ToolRun['tool']): string {
  return `/var/lib/ephman/${tool}`;
}

export async function runTool(toolRun: ToolRun, target: Target): Promise<void> {
  const { tool, install, uploads, env, args = [], commands = [] } = toolRun;
  const { context, guest, operation } = target;
  const directory = toolDirectory(tool);
  const options = { asRoot: true, signal: operation.signal };
  await guest.run(`rm -rf ${directory} && mkdir -p ${directory}`, options);
  for (const [name, path] of Object.entries(uploads)) {
    if (path) await guest.upload(existingPath(context.projectDir, path), `${directory}/${name}`, options);
  }
  const inline = [readAsset(`tools/${tool}.sh`), ...commands].join('\n');
  const variables = { TOOL_DIR: directory, TOOL_INSTALL: String(install), ...env };
  const script = { inline, args, env: variables, requires: [], privileged: true, sensitive: false, binary: true };
  await runInGuest(script, target);
}

/** Uploads for a list of paths: `<name>/0`, `<name>/1` and so on. */
export function numbered(name: string, paths: readonly string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path, index) => [`${name}/${index}`, path]));
}

/** Secrets are put in before the text is escaped, so that any character in one is safe. */
export function revealedJson(value: Json, { context }: Target): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'string' ? revealSecrets(item, context.secrets) : item));
}
