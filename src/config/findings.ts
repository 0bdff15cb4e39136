import { ConfigError, type Fault, type Source } from '../system/errors.ts';

// One expression may go wrong in its own way for each of a thousand machines.
const MOST_FOR_ONE_KEY = 8;

/** Gathers faults, so that all are reported at once. One that many machines inherit is kept once. */
export class Findings {
  readonly #errors = new Map<string, Fault>();
  readonly #warnings = new Map<string, Fault>();
  readonly #counts = new Map<string, number>();
  readonly #faulted = new WeakSet<Source>();

  get errors(): Fault[] {
    return inFileOrder([...this.#errors.values()]);
  }

  get warnings(): Fault[] {
    return inFileOrder([...this.#warnings.values()]);
  }

  error(fault: Fault): void {
    if (fault.source) this.#faulted.add(fault.source);
    this.#remember(this.#errors, fault);
  }

  warn(fault: Fault): void {
    this.#remember(this.#warnings, fault);
  }

  /** Marks a value as spoilt by a fault elsewhere, so that nothing more is said about it. */
  excuse(source: Source): void {
    this.#faulted.add(source);
  }

  hasErrorAt(source: Source): boolean {
    return this.#faulted.has(source);
  }

  /** Runs `work`, and keeps the faults of a `ConfigError` in place of throwing it. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      for (const fault of error.faults) this.error(fault);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#errors.size > 0) throw new ConfigError(this.errors, this.warnings);
  }

  #remember(faults: Map<string, Fault>, fault: Fault): void {
    const { source, key, message } = fault;
    const place = [source?.file, source?.line, source?.column].join('\0');
    const identity = [place, key?.slice(key.lastIndexOf('.')), message].join('\0');
    const count = this.#counts.get(place + key) ?? 0;
    if (faults.has(identity) || (source?.line && key && count >= MOST_FOR_ONE_KEY)) return;
    faults.set(identity, fault);
    this.#counts.set(place + key, count + 1);
  }
}

function inFileOrder(faults: Fault[]): Fault[] {
  const files = [...new Set(faults.map(({ source }) => source?.file))];
  const fileIndex = ({ source }: Fault): number => files.indexOf(source?.file);
  return faults.sort(
    (a, b) =>
      fileIndex(a) - fileIndex(b) ||
      (a.source?.line ?? 0) - (b.source?.line ?? 0) ||
      (a.source?.column ?? 0) - (b.source?.column ?? 0),
  );
}
