import { formatEvent } from '../system/event-text.ts';
import type { LabEvent } from '../system/events.ts';

export type Progress = { readonly show: (event: LabEvent) => void; readonly close: () => void };

type Activity = { readonly event: LabEvent; readonly since: number };

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const REDRAW_INTERVAL = 200;
const PLAIN_PROGRESS_INTERVAL = 5000;
const BAR_WIDTH = 20;

/** On a terminal, a live line for each busy machine under the output. Elsewhere, plain lines. */
export function createProgress(stream: NodeJS.WriteStream): Progress {
  return stream.isTTY && process.env.TERM !== 'dumb' ? liveProgress(stream) : plainProgress(stream);
}

function plainProgress(stream: NodeJS.WriteStream): Progress {
  let lastProgress = 0;
  const show = (event: LabEvent): void => {
    if (event.type === 'progress') {
      if (Date.now() - lastProgress < PLAIN_PROGRESS_INTERVAL && event.bytes !== event.total) return;
      lastProgress = Date.now();
    }
    stream.write(`${formatEvent(event)}\n`);
  };
  return { show, close: () => {} };
}

function liveProgress(stream: NodeJS.WriteStream): Progress {
  const activities = new Map<string | undefined, Activity>();
  let drawnLines = 0;
  const redraw = (above = ''): void => {
    const lines = [...activities.values()].slice(0, Math.max(1, (stream.rows || 24) - 2)).map(activityLine);
    const erase = drawnLines > 0 ? `\x1b[${drawnLines}F\x1b[J` : '';
    // Wrapping is off while live lines are drawn, so that each takes exactly one row.
    const live = lines.length > 0 ? `\x1b[?7l${lines.join('\n')}\n\x1b[?7h` : '';
    stream.write(erase + above + live);
    drawnLines = lines.length;
  };
  const timer = setInterval(redraw, REDRAW_INTERVAL).unref();
  const show = (event: LabEvent): void => {
    if (event.type === 'phase' || event.type === 'progress') {
      // The lab's own phase is over once its machines are at work.
      if (event.machine) activities.delete(undefined);
      const since = event.type === 'progress' ? activities.get(event.machine)?.since : undefined;
      activities.set(event.machine, { event, since: since ?? Date.now() });
      return;
    }
    if (event.type === 'done' || event.type === 'failed') activities.delete(event.machine);
    redraw(`${formatEvent(event)}\n`);
  };
  const close = (): void => {
    clearInterval(timer);
    activities.clear();
    redraw();
  };
  return { show, close };
}

function activityLine({ event, since }: Activity): string {
  const spinner = SPINNER[Math.floor(Date.now() / REDRAW_INTERVAL) % SPINNER.length];
  const bar = event.type === 'progress' && event.total ? ` ${progressBar(event.bytes / event.total)}` : '';
  return `${spinner} ${formatEvent(event).replaceAll('\n', ' ')}${bar} (${Math.floor((Date.now() - since) / 1000)}s)`;
}

function progressBar(fraction: number): string {
  return '█'.repeat(Math.round(Math.min(fraction, 1) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
}
