import { join } from 'node:path';
import { execa } from 'execa';
import { expect } from 'vitest';
import { repository } from '../support/sandbox.js';

/** A strict TypeScript program that depends on ephman, with none of this repository's compiler options. */
export const CONSUMER = {
  'package.json': '{"type": "module", "private": true}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: { strict: true, module: 'nodenext', target: 'es2022', types: [] },
  }),
  'lab/vagrant.yaml': `
    params: {count: 1}
    defaults: {box: debian/13}
    machines:
      web: {instances: "{{ params.count * 2 }}"}`,
  'main.ts': `
    import { ConfigError, makePlan, openLab, type Plan } from 'ephman';
    const plan: Plan = await makePlan({ config: 'lab' });
    // @ts-expect-error: the types are real
    plan.machines[0].memory satisfies string;
    const key = await makePlan({ config: 'lab', set: ['defaults.cpus=many'] }).catch(
      (error: unknown) => error instanceof ConfigError && error.faults[0].key,
    );
    {
      await using lab = openLab({ config: 'lab', onEvent: (event) => 'message' in event && console.log(event.message) });
      await lab.status();
    }
    console.log(plan.machines.map(({ name }) => name).join(), key);`,
};

export async function expectConsumerToWork({ dir, env }) {
  await execa(join(repository, 'node_modules/.bin/tsc'), { cwd: dir });
  const { stdout } = await execa(process.execPath, ['main.js'], { cwd: dir, env, extendEnv: false });
  expect(stdout).toMatch(/^lab has no machines.\nweb1,web2 .*cpus$/);
}
