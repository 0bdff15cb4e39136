import { createSandbox } from '../test/support/sandbox.js';
import { ephman, medians, time } from './measure.js';

const COMMANDS = ['validate', 'plan', 'config', 'inventory'];
const [FEW, MANY] = [1000, 5000];

/** For each command, its milliseconds with 1,000 named machines and with 5,000. */
export async function measureGrowth() {
  const box = createSandbox({ 'few.yaml': namedMachines(FEW), 'many.yaml': namedMachines(MANY) });
  try {
    const growth = {};
    for (const command of COMMANDS) {
      const withFile = (file) => () => time(box, ephman('-c', file, command));
      growth[command] = await medians(5, { few: withFile('few.yaml'), many: withFile('many.yaml') });
    }
    return growth;
  } finally {
    box.remove();
  }
}

/** A lab in which each machine is written out, gets an assigned address, and is listed in one of ten groups. */
function namedMachines(count) {
  const names = Array.from({ length: count }, (_, index) => `host${index}`);
  const members = (group) => names.filter((_, index) => index % 10 === group);
  return [
    'domain: lab.test',
    'network: 10.0.0.0/16',
    'defaults: {box: debian/13, address: "{{ node.ip }}"}',
    'machines:',
    ...names.map((name, index) => `  ${name}: {memory: 512, rack: ${index % 40}, fw_ports: "${10_000 + index}:80"}`),
    'ansible:',
    '  groups:',
    ...Array.from({ length: 10 }, (_, group) => `    group${group}: [${members(group).join(', ')}]`),
  ].join('\n');
}
