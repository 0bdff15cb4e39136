import type { Program } from '../../system/programs.ts';
import type { Services } from '../services.ts';
import type { Store } from '../store.ts';
import type { Lab, ScreenState } from './state.ts';

/** What the screen asks of whoever owns the terminal. */
export type Host = {
  /** Gives a program the whole terminal, and resolves to its exit code once the screen is back. */
  readonly handOver: (program: Program, banner?: string) => Promise<number>;
  readonly repaint: () => void;
  /** Keeps text to print once the screen has closed. */
  readonly printLater: (text: string) => void;
  readonly quit: (exitCode: number) => void;
};

export type Context = {
  readonly store: Store<ScreenState>;
  readonly services: Services;
  readonly host: Host;
  /** Reads a lab's state now, or that of all that are on show. */
  readonly refresh: (lab?: Lab) => Promise<void>;
};
