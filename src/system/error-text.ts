import { isAbsolute, relative } from 'node:path';
import { ConfigError, type Diagnostic, EphmanError, errorCode, errorMessage, type Source } from './errors.ts';
import { maskSecrets } from './mask.ts';

const DISK_FULL = 'Free some disk space (on this host, `ephman prune` shows what can go), then run the command again.';
const SYSTEM_HINTS: Readonly<Record<string, string>> = {
  ENOSPC: DISK_FULL,
  EDQUOT: DISK_FULL,
  EACCES: 'Check the owner and mode of that path.',
  EROFS: 'That file system is read-only. Choose another directory.',
};

/** The one place where a failure becomes text, for the command line, the screen and the log. */
export function formatError(error: unknown): string {
  if (error instanceof ConfigError) {
    const warnings = error.warnings.map((warning) => formatDiagnostic(warning, 'warning'));
    return [...warnings, ...error.faults.map((each) => formatDiagnostic(each))].join('\n');
  }
  const known = error instanceof EphmanError ? error : undefined;
  // A program that fails on a full disk says so only in its output.
  const isDiskFull = `${errorMessage(error)} ${known?.detail}`.includes('No space left on device');
  const hint = isDiskFull ? DISK_FULL : (known?.hint ?? SYSTEM_HINTS[errorCode(error) ?? '']);
  const detail = known?.detail?.trimEnd().replace(/^/gm, '  | ');
  return joinLines(`error: ${errorMessage(error)}`, known?.detail?.trim() && detail, hint && `  hint: ${hint}`);
}

export function formatDiagnostic(
  { source, key, message, hint }: Diagnostic,
  level: 'error' | 'warning' = 'error',
): string {
  const head = [source && formatSource(source), level, key, message].filter(Boolean).join(': ');
  return joinLines(head, hint && `  hint: ${hint}`);
}

/** `file:line:column`, relative to the working directory when the file is under it. */
export function formatSource({ file, line, column }: Source): string {
  const near = isAbsolute(file) ? relative(process.cwd(), file) : file;
  const shown = near === '' || near.startsWith('..') ? file : near;
  return line === undefined ? shown : `${shown}:${line}:${column ?? 1}`;
}

function joinLines(...lines: readonly (string | undefined)[]): string {
  return maskSecrets(lines.filter(Boolean).join('\n'));
}
