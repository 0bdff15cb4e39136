import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compat, hasCompat } from '../support/sandbox.js';
import { importLab, open, stepNames, unlocated } from './support.js';

const casesOf = (tool) =>
  readdirSync(join(compat, tool), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => `${tool}/${name}`);

if (!hasCompat) test.skip(`other tools' sample labs: ${compat} is absent`);

describe.each(hasCompat ? ['radp', 'oh-my-vagrant'].flatMap(casesOf) : [])('%s', (name) => {
  const dir = join(compat, name);

  test('gives the result of the original tool', async () => {
    const expected = JSON.parse(readFileSync(join(dir, 'expected.json'), 'utf8')).machines;
    const { plan, names } = await open(dir);
    expect(names).toEqual(expected.map((machine) => machine.name));
    for (const [index, { steps = [], ...keys }] of expected.entries()) {
      const wanted = steps.map((step) => step.name);
      expect(plan.machines[index]).toMatchObject(keys);
      expect(stepNames(plan.machines[index]).filter((step) => wanted.includes(step))).toEqual(wanted);
    }
  });

  test('has the same plan after import', async () => {
    const imported = await open((await importLab(dir)).dir);
    expect(unlocated(imported.plan)).toEqual(unlocated((await open(dir)).plan));
  });
});
