import { EphmanError } from '../../system/errors.ts';
import { showLocation } from '../location.ts';

/** The server or the way to it failed. */
export class TransferError extends EphmanError {
  readonly status: number | undefined;
  /** Trying again may help. */
  readonly isPassing: boolean;

  constructor(url: URL, reason: string, { status, isPassing = false }: { status?: number; isPassing?: boolean } = {}) {
    super(`could not fetch ${showLocation(url)}: ${reason}`);
    this.status = status;
    this.isPassing = isPassing;
  }
}
