import { stripVTControlCharacters } from 'node:util';
import { maskSecrets } from './mask.ts';
import { formatBytes } from './units.ts';
/** What an operation tells whoever watches it. Without `machine`, an event is about the whole lab. */
export type LabEvent = { readonly machine?: string } & (
  | { readonly type: 'phase'; readonly phase: string }
  | { readonly type: 'progress'; readonly label: string; readonly bytes: number; readonly total?: number }
  | { readonly type: 'output'; readonly line: string }
  | { readonly type: 'notice' | 'warning' | 'done' | 'failed'; readonly message: string }
);

/** Passed to everything that takes time: where to report, and when to give up. */
export type Operation = { readonly emit: (event: LabEvent) => void; readonly signal: AbortSignal };

/** The same operation, with its events labelled by machine. */
export function forMachine({ emit, signal }: Operation, machine: string): Operation {
  return { signal, emit: (event) => emit({ machine, ...event }) };
}

export function silentOperation(): Operation {
  return { emit: () => {}, signal: new AbortController().signal };
}

/** An event as plain text, labelled by machine. */
export function formatEvent(event: LabEvent): string {
  const lines = describeEvent(event).split('\n').map(plainText);
  return maskSecrets(lines.map((line) => (event.machine ? `${event.machine}: ${line}` : line)).join('\n'));
}

/** One line of a guest's output as a terminal would leave it, with nothing that could drive the terminal. */
export function plainText(line: string): string {
  const visible = stripVTControlCharacters(line).split('\r').findLast(Boolean) ?? '';
  return visible.replace(/[^\P{Cc}\t]/gu, '');
}

function describeEvent(event: LabEvent): string {
  switch (event.type) {
    case 'phase':
      return event.phase;
    case 'progress':
      return `${event.label} ${formatBytes(event.bytes)}${event.total ? ` of ${formatBytes(event.total)}` : ''}`;
    case 'output':
      return event.line;
    case 'warning':
    case 'failed':
      return `${event.type}: ${event.message}`;
    default:
      return event.message;
  }
}
