import { describeTraffic } from '../../lab/state/faults.ts';
import type { MachineStatus } from '../../lab/types.ts';
import { fit, type Line, span, widthOf } from '../text/line.ts';
import { stateSpan } from './machines.ts';

const LEAST_BOX = 15;
const WIDEST_BOX = 24;

/** The faults that stand, each private network as a wire with its machines hanging from it, and the forwarded ports. */
export function networkLines(machines: readonly MachineStatus[], width: number): Line[] {
  const subnets = [...new Set(machines.flatMap(({ subnets }) => subnets))];
  const wires = subnets.flatMap((subnet) => {
    const members = machines.filter(({ subnets }) => subnets.includes(subnet));
    return wire(subnet, members, width);
  });
  const ports = machines.flatMap(({ name, ports }) =>
    ports.map(({ hostIp, host, guest, protocol }) => `${hostIp}:${host} ──▸ ${name}:${guest}/${protocol}`),
  );
  const branches = ports.map((port, index) => [span(index < ports.length - 1 ? '├─ ' : '└─ ', 'cyan'), span(port)]);
  const faults = machines.flatMap((machine) =>
    describeTraffic(machine).map((text) => [span('╳ ', 'red'), span(`${machine.name}: ${text}`)]),
  );
  return [...faults, ...wires, ...(ports.length > 0 ? [[span('This host', 'bold')], ...branches] : [])];
}

function wire(subnet: string, members: readonly MachineStatus[], width: number): Line[] {
  const widest = members.reduce((most, { name }) => Math.max(most, widthOf([span(name)])), LEAST_BOX);
  const inner = Math.min(widest, WIDEST_BOX);
  const perRow = Math.max(1, Math.floor((width - 1) / (inner + 5)));
  const lines: Line[] = [[span(subnet, 'bold')]];
  for (let first = 0; first < members.length; first += perRow) {
    const boxes = members.slice(first, first + perRow).map((machine) => box(machine, subnet, inner));
    const isLast = first + perRow >= members.length;
    const trunk = (isLast ? '┗' : '┣') + `${'━'.repeat(3)}┯${'━'.repeat(inner + 1)}`.repeat(boxes.length);
    const rows = (boxes[0] ?? []).map((_, row) => boxes.flatMap((each) => [span(' '), ...(each[row] ?? [])]));
    lines.push([span(trunk, 'cyan')], ...rows.map((row) => [span(isLast ? ' ' : '┃', 'cyan'), ...row]));
  }
  return lines;
}

function box(machine: MachineStatus, subnet: string, inner: number): Line[] {
  const address = machine.ips[machine.subnets.indexOf(subnet)] ?? '';
  const plug = machine.fault === 'cut' ? span('╳', 'red') : span('┴');
  const contents = [span(machine.name, 'bold'), span(address), stateSpan(machine)];
  return [
    [span('┌─'), plug, span(`${'─'.repeat(inner)}┐`)],
    ...contents.map((content) => [span('│ '), ...fit([content], inner), span(' │')]),
    [span(`└${'─'.repeat(inner + 2)}┘`)],
  ];
}
