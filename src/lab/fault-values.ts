import type { MachinePlan } from '../plan/types.ts';
import { UsageError } from '../system/errors.ts';
import { parseDuration } from '../system/units.ts';
import { selectMachines } from './select.ts';

const LONGEST_DELAY = 60_000;

/** In milliseconds. A delay of nothing ends one that stands. */
export function readDelay(delayText: unknown, jitterText: unknown = '0ms'): { delay?: number; jitter?: number } {
  const [delay, jitter] = [readTime(delayText, 'delay'), readTime(jitterText, 'jitter')];
  if (jitter <= delay) return { delay: delay || undefined, jitter: jitter || undefined };
  throw new UsageError(`a jitter of ${jitterText} is more than the delay of ${delayText}`, {
    hint: `The delay varies by the jitter either way, so give at most ${delayText}, or a longer delay.`,
  });
}

/** In percent. A loss of nothing ends one that stands. */
export function readLoss(text: unknown): number | undefined {
  const [, amount, sign] = /^\s*(\d*\.?\d+) ?(%?)\s*$/.exec(String(text)) ?? [];
  if (sign && Number(amount) <= 100) return Number(amount) || undefined;
  const example = Number(amount) >= 1 && Number(amount) <= 100 ? amount : 10;
  throw new UsageError(`"${text ?? ''}" is not a share of packets`, {
    hint: `Give one from 0% to 100%, with the sign, before any machine: ephman fault loss ${example}%`,
  });
}

/** Each side is a machine, a glob, or a list of those: an array, or text with commas. */
export function readSides(machines: readonly MachinePlan[], given: readonly (string | readonly string[])[]) {
  const example = 'as in `ephman fault partition db1 db2,db3`';
  if (!Array.isArray(given) || given.length < 2) {
    throw new UsageError('a partition needs two sides or more', {
      hint: `Give each as an argument, ${example}. \`ephman fault cut\` parts a machine from all.`,
    });
  }
  const sides = given.map((side: string | readonly string[]) => {
    const words = [side].flat().flatMap((each) => each.split(',').map((word) => word.trim()));
    if (words.length > 0 && words.every(Boolean)) return selectMachines(machines, { machines: words });
    throw new UsageError(`the side "${side}" lacks a name`, { hint: `Put no space after a comma, ${example}.` });
  });
  for (const [index, side] of sides.entries()) {
    const earlier = sides.findIndex((other) => other.some((machine) => side.includes(machine)));
    if (earlier === index) continue;
    const shared = side.filter((machine) => sides[earlier]?.includes(machine)).map(({ name }) => name);
    throw new UsageError(`${shared.join(', ')} cannot be on two sides, "${given[earlier]}" and "${given[index]}"`, {
      hint: 'Name each machine once. One that is on no side reaches all.',
    });
  }
  return sides;
}

function readTime(text: unknown, noun: string): number {
  const milliseconds = parseDuration(String(text));
  if (milliseconds !== undefined && milliseconds <= LONGEST_DELAY) return milliseconds;
  if (milliseconds !== undefined)
    throw new UsageError(`a ${noun} of ${text} is too long`, { hint: 'Give at most 60s.' });
  const hint = /^\d+(\.\d+)?$/.test(String(text))
    ? `Give it a unit, as in ${text}ms.`
    : `Give a number and a unit, such as 200ms or 1.5s${noun === 'delay' ? ', before any machine' : ''}.`;
  throw new UsageError(`"${text ?? ''}" is not a ${noun}`, { hint });
}
