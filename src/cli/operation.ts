import type { Command } from 'commander';
import type { LabOptions } from '../lab/types.ts';
import type { ProjectLocation } from '../project/types.ts';
import { formatEvent, type LabEvent, type Operation } from '../system/events.ts';
import { globalsOf, locationOf, overridesOf, selectionOf } from './options.ts';
import { paramAsker } from './prompt.ts';

type Progress = { readonly show: (event: LabEvent) => void; readonly close: () => void };

type Activity = { readonly event: LabEvent; readonly since: number };

type LabOperation = (location: ProjectLocation, options: LabOptions, operation: Operation) => Promise<void>;

const INTERRUPT_GRACE = 3000;

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const REDRAW_INTERVAL = 200;
const PLAIN_PROGRESS_INTERVAL = 5000;
const BAR_WIDTH = 20;

/** Runs work that reports progress on stderr and that Ctrl-C cancels. */
export async function withOperation<T>(work: (operation: Operation) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const progress = createProgress(process.stderr);
  const interrupt = (): void => {
    if (controller.signal.aborted) process.exit(130);
    controller.abort();
    // State is written before what it records, so leaving without tidying up loses nothing.
    setTimeout(() => process.exit(130), INTERRUPT_GRACE).unref();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    return await work({ emit: progress.show, signal: controller.signal });
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    progress.close();
  }
}

/** On a terminal, a live line for each busy machine under the output. Elsewhere, plain lines. */
function createProgress(stream: NodeJS.WriteStream): Progress {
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

/** Calls an operation with all that the command line says. */
export function runOnLab(command: Command, operate: LabOperation): Promise<void> {
  const { engine, provider } = globalsOf(command);
  const { provision, only, force, fetch } = command.opts<LabOptions>();
  const flags = { engine, provider, provision, only, force, fetch };
  const options = { ...selectionOf(command), ...overridesOf(command), ...flags, ask: paramAsker() };
  const location = locationOf(command);
  return withOperation((operation) => operate(location, options, operation));
}

export function addNoFetch(command: Command): Command {
  return command.option('--no-fetch', 'do not bring back what guests wrote in synced folders');
}
