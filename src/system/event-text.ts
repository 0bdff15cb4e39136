import { stripVTControlCharacters } from 'node:util';
import type { LabEvent } from './events.ts';
import { maskSecrets } from './mask.ts';
import { formatBytes } from './units.ts';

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
