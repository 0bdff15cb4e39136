import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { createSandbox } from '../test/support/sandbox.js';
import { besideNode, ephman, idleScreen, openScreen, time } from './measure.js';

const MANY_MACHINES = `
params: {count: 1}
domain: lab.test
machines:
  node:
    instances: "{{ params.count }}"
    box: debian/13
    hostname: "n{{ node_index }}"
    ip: "10.1.{{ node_index // 250 }}.{{ 2 + node_index % 250 }}"
    memory: "{{ 512 + 256 * (node_index % 4) }}"
`;

const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

/** The commands that need no machine. */
export async function measureCommands() {
  const box = createSandbox({ 'vagrant.yaml': MANY_MACHINES });
  try {
    const mainDir = join(box.env.HOME, 'ephemeral-machines');
    await box.ok(['init', '-n', 'lab0', '-t', 'pg-repli']);
    for (let index = 1; index < 100; index++)
      cpSync(join(mainDir, 'lab0'), join(mainDir, `lab${index}`), { recursive: true });
    const outside = { ...box, dir: box.root };
    const plan = (count) => ['plan', '-p', `count=${count}`];
    const times = await besideNode(9, box, ({ env }) => ({
      list: () => time({ ...outside, env }, ephman('list', '-v')),
      upgrade: () => time({ ...outside, env }, ephman('upgrade', '-A', '-f')),
      plan100: () => time({ ...box, env }, ephman(...plan(100))),
      plan1000: () => time({ ...box, env }, ephman(...plan(1000))),
      async firstFrame() {
        const screen = await openScreen({ ...outside, env });
        await screen.close();
        return screen.firstFrame;
      },
    }));
    const { stderr } = await box.ok(plan(1000), {
      env: { NODE_OPTIONS: `--import=${REPORT_MEMORY.replaceAll('"', "'")}` },
    });
    return { ...times, planMegabytes: Number(stderr) / 1024, idle: await idleScreen(outside) };
  } finally {
    box.remove();
  }
}
