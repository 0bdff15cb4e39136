/** One line of `vagrant --machine-readable`. `target` is a machine's name, or empty. */
export type VagrantEvent = { readonly target: string; readonly type: string; readonly data: readonly string[] };

const ESCAPES: Readonly<Record<string, string>> = { '%!(VAGRANT_COMMA)': ',', '\\n': '\n', '\\r': '\r' };

/** Undefined for any other line: plugins and Ruby write to the same stream. */
export function parseEvent(line: string): VagrantEvent | undefined {
  const [time = '', target = '', type, ...data] = line.split(',');
  if (!/^\d+$/.test(time) || !type) return undefined;
  return { target, type, data: data.map(decode) };
}

// Vagrant does not escape backslashes, so a `\n` that was text cannot be told from a line end.
function decode(field: string): string {
  return field.replace(/%!\(VAGRANT_COMMA\)|\\[nr]/g, (escaped) => ESCAPES[escaped] ?? escaped);
}
