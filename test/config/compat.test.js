import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toPlain } from '../../src/config/tree.ts';
import { loadProject } from '../../src/project/load.ts';
import { compat, hasCompat } from '../support/sandbox.js';

const root = join(compat, 'ephemeral-machines');
const cases = hasCompat ? readdirSync(root).filter((name) => name !== 'LICENSE') : [];

describe.skipIf(!hasCompat)("ephemeral-machines' own samples (skipped where they are absent)", () => {
  test('there are 26', () => expect(cases).toHaveLength(26));

  test.each(cases)('%s', async (name) => {
    const dir = join(root, name);
    const { configuration, warnings } = await loadProject({ name, dir }, { isLooking: true });
    const expected = JSON.parse(readFileSync(join(dir, 'expected.json'), 'utf8'));
    // Compared as text, so that the order of keys counts too.
    expect(JSON.stringify(toPlain(configuration), null, 2)).toBe(JSON.stringify(expected, null, 2));
    expect(warnings.filter(({ message }) => !/playbook/.test(message))).toEqual([]);
  });
});
