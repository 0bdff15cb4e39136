import { holdsSecret } from '../../config/secrets.ts';
import type { Definition } from './definition.ts';
import type { Complain } from './entry.ts';
import type { ScriptInput } from './schema.ts';
import type { Script } from './types.ts';

/** A script from the keys that were written, over those of the definition that it uses. */
export function buildScript(input: ScriptInput, definition: Definition | undefined, complain: Complain): Script {
  const hasOwnBody = input.inline !== undefined || input.path !== undefined;
  const { inline, path } = hasOwnBody ? input : (definition ?? input);
  if (inline !== undefined && path !== undefined) {
    complain('it has both `inline` and `path`', 'Keep one of them, or make two steps.');
  }
  const privileged = input.privileged ?? definition?.privileged ?? true;
  const variables = Object.entries(definition?.variables ?? {});
  const defaults = variables.flatMap(([name, about]) => (about?.default === undefined ? [] : [[name, about.default]]));
  const required = variables.filter(([, about]) =>
    about?.required === 'if_privileged' ? privileged : about?.required,
  );
  const args = input.args ?? definition?.args ?? [];
  refuseSecretArguments(args, complain);
  return {
    inline,
    path,
    library: hasOwnBody || path === undefined ? undefined : definition?.library,
    args,
    env: { ...Object.fromEntries(defaults), ...input.env },
    requires: [...required.map(([name]) => [name]), ...(definition?.required_env ?? []), ...(input.required_env ?? [])],
    privileged,
    sensitive: input.sensitive ?? definition?.sensitive ?? false,
    binary: input.binary ?? definition?.binary ?? false,
    uploadPath: input.upload_path ?? definition?.upload_path,
  };
}

export function requireBody({ inline, path }: ScriptInput, complain: Complain): void {
  if (inline !== undefined || path !== undefined) return;
  complain('there is nothing to run', 'Add `inline`, `path` or `use`.');
}

export function refuseSecretArguments(args: readonly string[], complain: Complain): void {
  if (!args.some(holdsSecret)) return;
  complain('a secret cannot be an argument: every user of the machine could read it', 'Pass it under `env` instead.');
}
