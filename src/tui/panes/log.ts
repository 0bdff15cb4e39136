import { type Line, span, textOf } from '../text/line.ts';

const TIME_LENGTH = 'HH:MM:SS '.length;

/** A line of the operation log, which reads `HH:MM:SS machine: text`. */
export function logLine(text: string): Line {
  if (!/^\d\d:\d\d:\d\d /.test(text)) return [span(text)];
  const rest = text.slice(TIME_LENGTH);
  const isBad = /^(\S+: )?(failed|error|fatal):/.test(rest);
  return [
    span(text.slice(0, TIME_LENGTH), 'dim'),
    span(rest, isBad ? 'red' : /^(\S+: )?warning:/.test(rest) && 'yellow'),
  ];
}

/** Ansible's output is about the whole lab, and names a machine in brackets. */
export function isAbout(line: Line, machine: string): boolean {
  const text = textOf(line);
  return text.startsWith(`${machine}: `, TIME_LENGTH) || text.includes(`: [${machine}]`);
}
