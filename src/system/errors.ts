/** Where a value was written. `file` may also name an origin that has no lines, such as `--set`. */
export type Source = { readonly file: string; readonly line?: number; readonly column?: number };

/** One thing that is wrong or doubtful in the user's files. */
export type Diagnostic = {
  readonly source?: Source;
  /** The dotted path of the key, such as `machines.db.memory`. */
  readonly key?: string;
  readonly message: string;
  readonly hint?: string;
};

export type ErrorFacts = {
  /** The remedy, as a sentence. */
  readonly hint?: string;
  /** Evidence shown under the message, such as the end of a program's output. */
  readonly detail?: string;
  readonly cause?: unknown;
};

/** An operation failed for a reason that the user can act on. */
export class EphmanError extends Error {
  override readonly name: string = 'EphmanError';
  readonly exitCode: number = 1;
  readonly hint: string | undefined;
  readonly detail: string | undefined;

  constructor(message: string, { hint, detail, cause }: ErrorFacts = {}) {
    super(message, { cause });
    this.hint = hint;
    this.detail = detail;
  }
}

/** The command was asked for something that makes no sense. */
export class UsageError extends EphmanError {
  override readonly name: string = 'UsageError';
  override readonly exitCode: number = 2;
}

/** Everything that is wrong with a configuration, at once. */
export class ConfigError extends UsageError {
  override readonly name: string = 'ConfigError';
  /** The errors, under the name that the library has released. */
  readonly faults: readonly Diagnostic[];
  /** Shown with the errors, which they often explain. */
  readonly warnings: readonly Diagnostic[];

  constructor(faults: readonly Diagnostic[], warnings: readonly Diagnostic[] = []) {
    super(faults.map(({ message }) => message).join('\n'));
    this.faults = faults;
    this.warnings = warnings;
  }
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
