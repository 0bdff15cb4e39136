import { ConfigError, type Diagnostic, type Source } from '../system/errors.ts';

// One expression may go wrong in its own way for each of a thousand machines.
const MOST_FOR_ONE_KEY = 8;

/** Gathers diagnostics, so that all are reported at once. One that many machines inherit is kept once. */
export class Findings {
  readonly #errors = new Map<string, Diagnostic>();
  readonly #warnings = new Map<string, Diagnostic>();
  readonly #counts = new Map<string, number>();
  readonly #sourcesInError = new WeakSet<Source>();

  get errors(): Diagnostic[] {
    return inFileOrder([...this.#errors.values()]);
  }

  get warnings(): Diagnostic[] {
    return inFileOrder([...this.#warnings.values()]);
  }

  error(diagnostic: Diagnostic): void {
    if (diagnostic.source) this.#sourcesInError.add(diagnostic.source);
    this.#remember(this.#errors, diagnostic);
  }

  warn(diagnostic: Diagnostic): void {
    this.#remember(this.#warnings, diagnostic);
  }

  /** Marks a value as spoilt by a diagnostic elsewhere, so that nothing more is said about it. */
  excuse(source: Source): void {
    this.#sourcesInError.add(source);
  }

  hasErrorAt(source: Source): boolean {
    return this.#sourcesInError.has(source);
  }

  /** Runs `work`, and keeps the diagnostics of a `ConfigError` in place of throwing it. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      for (const diagnostic of error.faults) this.error(diagnostic);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#errors.size > 0) throw new ConfigError(this.errors, this.warnings);
  }

  #remember(diagnostics: Map<string, Diagnostic>, diagnostic: Diagnostic): void {
    const { source, key, message } = diagnostic;
    const place = [source?.file, source?.line, source?.column].join('\0');
    const identity = [place, key?.slice(key.lastIndexOf('.')), message].join('\0');
    const count = this.#counts.get(place + key) ?? 0;
    if (diagnostics.has(identity) || (source?.line && key && count >= MOST_FOR_ONE_KEY)) return;
    diagnostics.set(identity, diagnostic);
    this.#counts.set(place + key, count + 1);
  }
}

function inFileOrder(diagnostics: Diagnostic[]): Diagnostic[] {
  const files = [...new Set(diagnostics.map(({ source }) => source?.file))];
  const fileIndex = ({ source }: Diagnostic): number => files.indexOf(source?.file);
  return diagnostics.sort(
    (a, b) =>
      fileIndex(a) - fileIndex(b) ||
      (a.source?.line ?? 0) - (b.source?.line ?? 0) ||
      (a.source?.column ?? 0) - (b.source?.column ?? 0),
  );
}
